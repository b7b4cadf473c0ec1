"""Fill the report's templates. Jinja escapes every value, and `Table` escapes its own cells."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pciv.markup import Table


def render(folder: Path, **parts: Any) -> str:
    """The report, with its links relative to `folder`, where it will be saved."""
    return render_page("report.html", folder, **parts)


def render_page(template: str, folder: Path, **parts: Any) -> str:
    """Any of the templates, for a page that will be saved in `folder`."""

    def link(path: Path) -> str:
        return quote(Path(os.path.relpath(path, folder)).as_posix())

    environment = Environment(
        loader=PackageLoader("gasoline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"link": link, "html": _html, "table": Table.from_dict}
    return environment.get_template(template).render(**parts)


def _html(table: Table) -> Markup:
    return Markup(re.sub(r'(class="number"[^>]*>[(\[{]?)-(?=\d)', r"\1−", table.to_html()))
