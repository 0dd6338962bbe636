"""Tables as Markdown, to paste into a README."""

import re
from collections.abc import Iterable, Iterator

from torchmode.study.report.document import Section, Table, TableCell


def document(title: str, warnings: Iterable[str], sections: Iterable[Section]) -> str:
    blocks = [f"# {_escape(title)}", *map(_escape, warnings)]
    for section in (section for section in sections if section.tables):
        blocks.append(f"## {_escape(section.title)}")
        blocks += map(_escape, (*section.warnings, *section.paragraphs))
        for table in section.tables:
            blocks += [f"### {_escape(table.caption)}", "\n".join(_lines(table))]
            blocks.append(_escape(table.note))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _escape(text: str) -> str:
    # An underscore within a word is plain text already.
    return re.sub(r"[\\|*`<\[&~$]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))


def _lines(table: Table) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def shown(cell: TableCell) -> str:
        return f"**{_escape(str(cell))}**" if cell.bold else _escape(str(cell))

    yield line(map(_escape, table.header))
    yield line("---" if table.is_text(column) else "--:" for column in range(len(table.header)))
    yield from (line(map(shown, row)) for row in (*table.rows, *table.footer))
