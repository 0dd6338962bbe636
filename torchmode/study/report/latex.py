"""Tables as LaTeX that pdflatex compiles with standard packages alone."""

import dataclasses
import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from torchmode.study.report.document import Section, Table, TableCell

# Widths are in characters of \footnotesize, across a page of `standalone`.
_PAGE_WIDTH = 122
_FLOAT_WIDTH = 145  # a float shrinks to fit
_GAP = 2
_MAX_KEY_WIDTH = 30
_MAX_TITLE_WIDTH = 16
_MAX_PROSE_WIDTH = 28
_EM_PER_CHARACTER = 0.52
_MAX_LINES_IN_A_FLOAT = 48
_SIZE = r"\footnotesize\setlength{\tabcolsep}{3pt}"
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
varsigma sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Omega"""
_MATH = {
    **dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΠΣΦΩ", _GREEK.split(), strict=True)),
    "∞": "infty",
    "±": "pm",
    "×": "times",
    "≈": "approx",
    "≤": "leq",
    "≥": "geq",
}
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"$\\{name}$" for character, name in _MATH.items()},
    # After a line break these would be read as its options; the others form ligatures.
    **{character: f"{{{character}}}" for character in "[]*`'"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': r"\texttt{\char34}",
    "-": "-{}",
    "−": "$-$",
    "–": r"\textendash{}",
    "²": "$^2$",
    "†": r"\dag{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=15mm, includefoot]{geometry}
\usepackage{booktabs, float, graphicx, longtable}
\setlength{\LTcapwidth}{\textwidth}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright"""


def escape(text: str) -> str:
    """`text` as LaTeX that prints it. What pdflatex's fonts lack prints as its code point."""
    return "".join(map(_escape_character, unicodedata.normalize("NFC", text)))


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _for_print(table: Table, problems: Mapping[str, str]) -> Table:
    """`table` with the titles of `problems` in place of their labels."""
    header = list(table.header)
    rows = table.rows
    if header[0] == "problem":
        rows = [
            [dataclasses.replace(first, text=problems.get(first.text, first.text)), *rest]
            for first, *rest in rows
        ]
    else:
        header[1:] = [problems.get(title, title) for title in header[1:]]
    return dataclasses.replace(table, header=header, rows=rows)


def fragment(table: Table, problems: Mapping[str, str]) -> str:
    """`table` for `\\input` into a paper: a float, or a longtable if it would overrun a page."""
    table = _for_print(table, problems)
    packages = "booktabs, graphicx" if _is_short(table) else "booktabs, longtable"
    return "\n".join([f"% Needs \\usepackage{{{packages}}}", *_lines(table, "htbp"), ""])


def standalone(
    title: str, warnings: Sequence[str], sections: Sequence[Section], problems: Mapping[str, str]
) -> str:
    """A whole document of the tables of `sections`."""
    lines = [_PREAMBLE, f"{{\\LARGE {escape(title)}\\par}}"]
    lines += [f"\\textbf{{{escape(text)}}}\n" for text in warnings]
    for section in (section for section in sections if section.tables):
        lines.append(f"\\section*{{{escape(section.title)}}}")
        lines += [f"{escape(text)}\n" for text in (*section.warnings, *section.paragraphs)]
        for table in section.tables:
            lines += _lines(_for_print(table, problems), "H")
        lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])


def _width(table: Table, column: int) -> int:
    body = max((len(str(row[column])) for row in (*table.rows, *table.footer)), default=0)
    title = len(table.header[column])
    if table.is_text(column):
        widest = _MAX_KEY_WIDTH if column < table.keys else _MAX_PROSE_WIDTH
        return min(max(body, title), widest if len(table.header) > 3 else 2 * widest)
    return max(body, min(title, _MAX_TITLE_WIDTH))


def _is_short(table: Table) -> bool:
    widths = [max(_width(table, column), 1) for column in range(len(table.header))]
    lines = (
        max(math.ceil(len(str(cell)) / width) for cell, width in zip(row, widths, strict=True))
        for row in table.rows
    )
    return sum(lines) <= _MAX_LINES_IN_A_FLOAT


def _blocks(table: Table, widths: Sequence[int], max_width: int) -> list[list[int]]:
    """The columns in runs that each fit `max_width`, every run with the keys in front."""
    keys = list(range(table.keys))
    blocks = [list(keys)]
    for column in range(table.keys, len(widths)):
        needed = sum(widths[each] + _GAP for each in (*blocks[-1], column))
        if needed > max_width and blocks[-1] != keys:
            blocks.append(list(keys))
        blocks[-1].append(column)
    return blocks


def _cell(cell: TableCell, width: int, is_text: bool, anchor: str = "t") -> str:
    def styled(text: str) -> str:
        return f"\\textbf{{{text}}}" if cell.bold else text

    if len(str(cell)) <= width:
        rest = str(cell).removeprefix(cell.text)
        return styled(escape(cell.text)) + escape(rest)
    words = (
        r"\allowbreak{}".join(map(escape, word)) if len(word) > width else escape(word)
        for word in str(cell).split()
    )
    box = f"\\parbox[{anchor}]{{{width * _EM_PER_CHARACTER:.1f}em}}"
    side = r"\raggedright" if is_text else r"\raggedleft"
    return f"{box}{{{side}\\strut {styled(' '.join(words))}\\strut}}"


def _lines(table: Table, placement: str) -> Iterator[str]:
    widths = [_width(table, column) for column in range(len(table.header))]
    floats = _is_short(table)
    blocks = _blocks(table, widths, _FLOAT_WIDTH if floats else _PAGE_WIDTH)
    for part, columns in enumerate(blocks, start=1):
        caption = escape(table.caption)
        if len(blocks) > 1:
            caption += f" (part {part} of {len(blocks)})"
        label = f"tab:{table.name}{f'-{part}' if part > 1 else ''}".replace("_", "-")
        heading = f"\\caption{{{caption}}}\\label{{{label}}}"
        alignment = "".join("l" if table.is_text(column) else "r" for column in columns)
        head, *body = _rows(table, columns, widths)
        note = escape(table.note) if part == len(blocks) else ""
        if floats:
            yield from [rf"\begin{{table}}[{placement}]", heading, rf"\smallskip\centering{_SIZE}"]
            yield from [_SHRINK, rf"\begin{{tabular}}{{{alignment}}}", head, *body]
            yield from [r"\end{tabular}}", rf"\par\medskip {note}", r"\end{table}"]
        else:
            yield from [f"{{{_SIZE}", rf"\begin{{longtable}}{{{alignment}}}", rf"{heading}\\"]
            yield from [head, r"\endfirsthead", head, r"\endhead", *body, r"\end{longtable}"]
            yield rf"\centering {note}\par}}"


def _rows(table: Table, columns: Sequence[int], widths: Sequence[int]) -> Iterator[str]:
    """The head between its rules, and then each line down to the last rule."""

    def line(row: Sequence[TableCell], anchor: str = "t") -> str:
        cells = (_cell(row[c], widths[c], table.is_text(c), anchor) for c in columns)
        return " & ".join(cells) + r" \\"

    floats = _is_short(table)
    yield f"\\toprule\n{line([TableCell(title) for title in table.header], 'b')}\n\\midrule"
    for index, row in enumerate(table.rows):
        # A long table may break anywhere, so there each row says what it belongs to.
        if table.continues_group(index):
            row = [TableCell(""), *row[1:]] if floats else row
        elif index and table.keys > 1:
            yield r"\addlinespace"
        yield line(row)
    if table.footer:
        yield from [r"\midrule", *map(line, table.footer)]
    yield r"\bottomrule"
