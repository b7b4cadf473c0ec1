"""What `pciv.sample` asks of `Terms`."""

from typing import Any

from pciv.terms.lookup import Terms

weights_with_stand_ins = Terms.weights_with_stand_ins


def with_stand_ins(terms: Terms, found: dict[str, Any]) -> tuple[dict[str, Any], None]:
    return {name: terms.with_stand_ins(name, column) for name, column in found.items()}, None


def judge_rows_in_use(terms: Terms, model: Any, rows: Any, before: Any, _: None) -> None:
    terms.judge_rows_in_use(rows, model.weights, before)
