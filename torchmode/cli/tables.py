"""Tables for a terminal."""

from collections.abc import Sequence


def format_table(rows: Sequence[Sequence[object]], text_columns: int = 1) -> str:
    """Align `rows`: the first `text_columns` to the left, and numbers to the right."""
    cells = [[f"{c:.5g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )
