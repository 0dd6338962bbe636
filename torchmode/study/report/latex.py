"""Tables as LaTeX that pdflatex compiles with booktabs and longtable alone."""

import unicodedata
from collections.abc import Iterator, Sequence

from torchmode.study.report.document import Cell, Section, Table

# Widths are in characters of \footnotesize, across a page of `standalone`.
_PAGE_WIDTH = 122
_GAP = 2
_WIDEST_KEY, _WIDEST_TITLE, _WIDEST_PROSE = 30, 16, 34
_EM_PER_CHARACTER = 0.52
_MOST_ROWS_IN_A_FLOAT = 40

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
\usepackage{booktabs, longtable}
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
    letter, *accents = unicodedata.normalize("NFD", character)
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def fragment(table: Table) -> str:
    """`table` for `\\input` into a paper: a float, or a longtable if it would overrun a page."""
    floating = len(table.rows) <= _MOST_ROWS_IN_A_FLOAT
    packages = "booktabs" if floating else "booktabs, longtable"
    return "\n".join([f"% Needs \\usepackage{{{packages}}}", *_lines(table, floating), ""])


def standalone(title: str, warnings: Sequence[str], sections: Sequence[Section]) -> str:
    """A whole document of the tables of `sections`."""
    lines = [_PREAMBLE, f"{{\\LARGE {escape(title)}\\par}}"]
    lines += [f"\\textbf{{{escape(text)}}}\n" for text in warnings]
    for section in (section for section in sections if section.tables):
        lines.append(f"\\section*{{{escape(section.title)}}}")
        lines += [f"{escape(text)}\n" for text in (*section.warnings, *section.paragraphs)]
        lines += [line for table in section.tables for line in _lines(table, floating=False)]
    return "\n".join([*lines, r"\end{document}", ""])


def _width(table: Table, column: int) -> int:
    body = max((len(str(row[column])) for row in (*table.rows, *table.footer)), default=0)
    title = len(table.header[column])
    if table.is_text(column):
        widest = _WIDEST_KEY if column < table.keys else _WIDEST_PROSE
        return min(max(body, title), widest if len(table.header) > 3 else 2 * widest)
    return max(body, min(title, _WIDEST_TITLE))


def _blocks(table: Table, widths: Sequence[int]) -> list[list[int]]:
    """The columns in runs that each fit the page, every run with the keys in front."""
    keys = list(range(table.keys))
    blocks = [list(keys)]
    for column in range(table.keys, len(widths)):
        needed = sum(widths[each] + _GAP for each in (*blocks[-1], column))
        if needed > _PAGE_WIDTH and blocks[-1] != keys:
            blocks.append(list(keys))
        blocks[-1].append(column)
    return blocks


def _cell(cell: Cell, width: int, is_text: bool, anchor: str = "t") -> str:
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


def _lines(table: Table, floating: bool) -> Iterator[str]:
    widths = [_width(table, column) for column in range(len(table.header))]
    blocks = _blocks(table, widths)
    for part, columns in enumerate(blocks, start=1):
        caption = escape(table.caption)
        if len(blocks) > 1:
            caption += f" (part {part} of {len(blocks)})"
        label = f"tab:{table.name}{f'-{part}' if part > 1 else ''}"
        heading = f"\\caption{{{caption}}}\\label{{{label}}}"
        alignment = "".join("l" if table.is_text(column) else "r" for column in columns)
        head, *body = _rows(table, columns, widths)
        note = escape(table.note) if part == len(blocks) else ""
        size = r"\footnotesize\setlength{\tabcolsep}{4pt}"
        if floating:
            yield from [r"\begin{table}[htbp]", heading, rf"\smallskip\centering{size}"]
            yield from [f"\\begin{{tabular}}{{{alignment}}}", head, *body, r"\end{tabular}"]
            yield from [rf"\par\smallskip\raggedright {note}", r"\end{table}"]
        else:
            yield from [f"{{{size}", f"\\begin{{longtable}}{{{alignment}}}", rf"{heading}\\"]
            yield from [head, r"\endfirsthead", head, r"\endhead", *body, r"\end{longtable}"]
            yield rf"\vspace{{-2ex}}{note}\par}}" if note else "}"


def _rows(table: Table, columns: Sequence[int], widths: Sequence[int]) -> Iterator[str]:
    """The head between its rules, and then each line down to the last rule."""

    def line(row: Sequence[Cell], anchor: str = "t") -> str:
        cells = (_cell(row[c], widths[c], table.is_text(c), anchor) for c in columns)
        return " & ".join(cells) + r" \\"

    yield f"\\toprule\n{line([Cell(title) for title in table.header], 'b')}\n\\midrule"
    for index, row in enumerate(table.rows):
        if table.continues_group(index):
            row = [Cell(""), *row[1:]]
        elif index and table.keys > 1:
            yield r"\addlinespace"
        yield line(row)
    if table.footer:
        yield from [r"\midrule", *map(line, table.footer)]
    yield r"\bottomrule"
