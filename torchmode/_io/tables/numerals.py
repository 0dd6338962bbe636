"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

import re
from collections.abc import Iterable
from decimal import Decimal

_OTHER_MARK = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)


def _grammar(mark: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{_OTHER_MARK[mark]} ']\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{mark}]\d+)?|[{mark}]\d+|\d+\.)([eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {mark: _grammar(mark) for mark in _OTHER_MARK}
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# 1.234 and 1,234 are about one, or about a thousand.
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def _decimal_mark(cell: str) -> str | None:
    """The first decimal mark with which `cell` is a number."""
    return next((mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)), None)


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell) or _NOT_FINITE.fullmatch(cell):
        return True
    return _decimal_mark(cell.translate(_TYPOGRAPHY)) is not None


class Numerals:
    """Reads the numbers of one file, all of whose `cells` show what its 1.234 or 1,234 means."""

    def __init__(self, cells: Iterable[str] = (), delimiter: str = "") -> None:
        decimal, grouping = set(), set()
        for cell in cells:
            if _TWO_WAYS.fullmatch(cell := cell.translate(_TYPOGRAPHY)):
                continue
            if ("." in cell or "," in cell) and (mark := _mark_within(cell)):
                decimal |= {mark}
                grouping |= {_OTHER_MARK[mark]} & set(cell)
        if not decimal:
            decimal = {"," if delimiter == ";" else "."}
        elif decimal == {"."} and delimiter == ",":
            grouping = {","}
        self._decimal, self._grouping = decimal - grouping, grouping - decimal

    def plain(self, cell: str) -> str:
        """`cell` as Python writes numbers. The ValueError says why it is none."""
        if _PLAIN.fullmatch(cell) and "." in self._decimal:
            return cell
        text = cell.translate(_TYPOGRAPHY)
        mark = _decimal_mark(text)
        if mark is None:
            finite = "finite " if _NOT_FINITE.fullmatch(cell) else ""
            found = f"{cell[:40]!r} is not a {finite}number" if cell else "the cell is empty"
            raise ValueError(f"{found}. Correct it, or put # before the line.")
        if _TWO_WAYS.fullmatch(text):
            written = text[-4]
            if written not in self._decimal | self._grouping:
                raise ValueError(
                    f"{cell!r} may mean {text.replace(',', '.')} or {text.replace(written, '')}, "
                    "and the rest of the file does not settle it. Use one decimal mark, no "
                    f"thousands separators, and a fourth decimal ({text}0) if it is a fraction."
                )
            mark = written if written in self._decimal else _OTHER_MARK[written]
        return re.sub(f"[{_OTHER_MARK[mark]} ']", "", text).replace(",", ".")

    def real(self, cell: str) -> float:
        value = float(self.plain(cell))
        if abs(value) == float("inf"):
            raise ValueError(f"{cell[:40]!r} is too large for float64. Correct it.")
        return value

    def real_or_nan(self, cell: str) -> float:
        try:
            return self.real(cell)
        except ValueError:
            return float("nan")

    def whole(self, cell: str) -> int:
        """An exact integer of up to 64 bits, which a float could not hold."""
        # Decimal raises on an exponent that is far beyond a float's.
        value = Decimal(self.plain(cell)) if self.real(cell) else Decimal(0)
        if value.adjusted() > 20 or value != value.to_integral_value():
            raise ValueError(f"{cell[:40]!r} is not a whole number of up to 64 bits. Correct it.")
        if int(value.as_tuple().exponent) > 0 and value.adjusted() > 10:
            raise ValueError(
                f"{cell!r} has lost digits, as long numbers do in a spreadsheet. Use the original "
                "file, or import the column as text."
            )
        return int(value)


def _mark_within(cell: str) -> str | None:
    return "." if _PLAIN.fullmatch(cell) else _decimal_mark(cell)
