"""A report's figures as files for a paper."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib import patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from torchmode._io.atomic import write_bytes, write_text
from torchmode.plots.figures import missing_glyphs_ignored
from torchmode.study.analysis.file_names import file_names
from torchmode.study.report.document import Picture, Section

_DPI, _CSS_DPI = 200, 96
_WRITTEN = ".written"  # lists our figures, so that a user's own files are never removed


def as_picture(figure: Figure, name: str, description: str) -> Picture:
    """Draw `figure` in both formats. Its layout, which takes longest, is worked out once."""
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    png, pdf = io.BytesIO(), io.BytesIO()
    with missing_glyphs_ignored():
        canvas.draw()
        image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
        figure.set_layout_engine(None)
        # Letters become outlines: publishers refuse Matplotlib's Type 3 fonts, and embedding
        # TrueType takes as long as drawing.
        for text in figure.findobj(Text):
            text.set_path_effects([patheffects.Normal()])
        figure.savefig(pdf, format="pdf", dpi=2 * _DPI, metadata={"CreationDate": None})
    # A palette image is a third of the size.
    small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    small.save(png, format="png", dpi=(_DPI, _DPI))
    width, height = (round(side * _CSS_DPI / _DPI) for side in image.size)
    return Picture(name, png.getvalue(), pdf.getvalue(), width, height, description)


def write_figures(folder: Path, sections: Sequence[Section]) -> None:
    """Write the pictures of `sections`, and remove those that only an earlier report had."""
    galleries = [gallery for section in sections for gallery in section.galleries]
    pictures = [picture for gallery in galleries for picture in gallery.pictures]
    files: dict[str, bytes] = {}
    for stem, picture in zip(file_names(each.name for each in pictures), pictures, strict=True):
        files |= {f"{stem}.pdf": picture.pdf, f"{stem}.png": picture.png}
    record = folder / _WRITTEN
    if record.is_file():
        stale = set(record.read_text(encoding="utf-8", errors="replace").split()) - set(files)
        for path in [path for path in folder.iterdir() if path.name in stale]:
            path.unlink()
    write_text(record, "".join(f"{name}\n" for name in files))
    for name, content in files.items():
        write_bytes(folder / name, content)
