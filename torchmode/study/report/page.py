"""The page: one HTML file with no scripts and no links to anything outside it."""

import base64
from collections.abc import Mapping, Sequence

import jinja2

from torchmode.study.report.document import Section


def render(
    title: str, overview: str, warnings: Sequence[str], parts: Mapping[str, Sequence[Section]]
) -> str:
    """The page of `parts`, whose names head the lines of its table of contents."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode("ascii")
    page = environment.get_template("page.html")
    return page.render(title=title, overview=overview, warnings=warnings, parts=parts)
