"""Check a column of identifiers, in which a slip would quietly make a new group."""

from pciv.errors import DataError, MissingIdentifierError
from pciv.labels import is_total, spelling_key
from pciv.reading.cells import TextColumn, among


def check_labels(column: TextColumn, missing: list[str]) -> None:
    """Refuse a missing label, a total row, and one label spelled in two ways."""
    spellings: dict[str, str] = {}
    if (empty := among(column.text, [""])).any():
        hint = " A row of units under the header must be deleted." if empty[0] else ""
        raise MissingIdentifierError(
            f"{column.origin.at(column.numbers[empty][0])}: column {column.name!r} is empty "
            f"({empty.sum()} of {len(empty)} cells are), and every row needs a value there.{hint}"
        )
    for label in column.distinct.to_pylist():
        if label in missing:
            raise MissingIdentifierError(
                f"{column.quote(among(column.text, [label]))}, which marks a missing value. Fill "
                "it in or delete the row. If it is a name, set the option `exact_labels`."
            )
        if is_total(label):
            raise DataError(
                f"{column.quote(among(column.text, [label]))}: this is a total row. Delete it. "
                "If it is a name, set the option `exact_labels`."
            )
        key = spelling_key(label)
        if spellings.setdefault(key, label) != label:
            earlier = column.numbers[among(column.text, [spellings[key]])][0]
            raise DataError(
                f"{column.quote(among(column.text, [label]))}, but {column.origin.unit} {earlier} "
                f"has {spellings[key]!r}. Spell them alike, or if they differ, set the option "
                "`exact_labels`."
            )
