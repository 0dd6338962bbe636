"""Tell a file's format by its content, and turn the file into a `Table`."""

import io
import re
import zipfile
from pathlib import Path

from torchmode._io import container
from torchmode._io.tables import arrays, moea, own, workbook
from torchmode._io.tables.damage import refusing_damage
from torchmode._io.tables.layout import find_table, table_of_words
from torchmode._io.tables.names import Kind
from torchmode._io.tables.rows import split_rows
from torchmode._io.tables.table import Table
from torchmode._io.tables.text import as_plain_text, read_content
from torchmode._io.tables.wanted import Wanted

_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{]).*[\]}]\s*', re.DOTALL)


def read_table(path: Path, kind: Kind, wanted: Wanted) -> Table:
    """The table in a file. Of several arrays, that with the `kind` of values leads."""
    if path.is_file() and container.is_container(path):
        return own.table_of_result(path)
    content = read_content(path)
    if content.startswith(b"\x93NUMPY"):
        return arrays.as_table(str(path), arrays.load_numpy(content, path), kind, wanted)
    if content.startswith(b"MATLAB ") and content[126:128] in (b"IM", b"MI"):
        return arrays.as_table(str(path), arrays.load_matlab(content, path), kind, wanted)
    if content.startswith(b"PK\x03\x04"):
        return _read_archive(content, path, kind, wanted)
    text = as_plain_text(content, path)
    if moea.is_result_file(text):
        return moea.as_table(str(path), text)
    if _JSON.fullmatch(text):
        raise ValueError(f"{path} holds JSON or a list, but a table was needed. Save it as CSV.")
    return own.empty_table(path, text) or own.with_description(
        text_table(str(path), text, wanted), path
    )


def text_table(source: str, text: str, wanted: Wanted) -> Table:
    find = table_of_words if wanted.has_options else find_table
    return find(source, *split_rows(text), wanted.label_test())


def _read_archive(content: bytes, path: Path, kind: Kind, wanted: Wanted) -> Table:
    with refusing_damage(path, "a zip archive, such as .xlsx or .npz"):
        members = zipfile.ZipFile(io.BytesIO(content)).namelist()
    if "xl/workbook.xml" in members:
        return own.with_description(workbook.as_table(content, path, wanted.label_test()), path)
    if all(member.endswith(".npy") for member in members):
        return arrays.as_table(str(path), arrays.load_numpy(content, path), kind, wanted)
    if any(member.endswith("data.pkl") for member in members):
        raise ValueError(
            f"{path} was written by torch.save, as a pickle, which is never opened since it can "
            "run code. Save the points with numpy.save, or as CSV."
        )
    raise ValueError(f"{path} is a zip archive, but neither .xlsx nor .npz. Save it as CSV.")
