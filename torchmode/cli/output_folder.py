"""One result as a folder of files for people: a table, a picture and the result itself."""

import dataclasses
from pathlib import Path

from torchmode._io.atomic import check_writable, write_bytes
from torchmode.results.result import Result

RESULT, TABLE, PICTURE = FILES = ("result.safetensors", "fronts.csv", "front.png")


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work, a folder that cannot be written or would lose earlier results."""
    earlier = [name for name in FILES if (folder / name).exists()]
    if earlier and not overwrite:
        raise FileExistsError(
            f"{folder} already holds {', '.join(earlier)}. Give another folder, or --overwrite."
        )
    check_writable(folder / RESULT)


def write_folder(result: Result, folder: Path) -> None:
    from torchmode.plots import figures

    result.save(folder / RESULT)
    # Scripts take the last columns of a plain problem's table as its objectives.
    is_plain = result.problem.variables is None
    (dataclasses.replace(result, g=None, h=None) if is_plain else result).to_csv(folder / TABLE)
    figure = figures.new_figure()
    result.plot(figures.add_axis(figure, result.f.shape[-1]))
    write_bytes(folder / PICTURE, figures.png_bytes(figure))
