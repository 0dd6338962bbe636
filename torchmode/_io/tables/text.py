"""Text files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import gzip
import lzma
import os
import re
import zlib
from pathlib import Path

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook of the old format .xls",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"PAR1\x15": "a Parquet file",
    **dict.fromkeys([b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"], "a pickle"),
}
# Windows makes "\r\r\n" of a CSV writer's "\r\n" in a file that was opened as text.
_LINE_END = re.compile(r"\r\r\n|\r\n?")
# The bytes that UTF-8 leaves over, as "surrogateescape" marks them.
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_CONTROL = re.compile(r"[\x00-\x08]")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, with "\\n" for every line end and no byte-order mark.

    It may be UTF-8, UTF-16 (both with or without a mark) or marked UTF-32, and compressed with
    gzip or xz. Other bytes are read as Windows-1252, since a file does not name its code page:
    numbers and ASCII names are the same in all of them.
    """
    return as_plain_text(read_content(Path(path)), Path(path))


def read_content(path: Path) -> bytes:
    """The bytes of a file, decompressed."""
    if path.is_dir() or not path.exists():
        found = "is a folder" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{path} {found}, but a file was needed.")
    return _decompress(path.read_bytes(), path)


def as_plain_text(content: bytes, path: Path) -> str:
    kind = next((kind for start, kind in _NOT_TEXT.items() if content.startswith(start)), None)
    text = "" if kind else _decode(content, path)
    if kind or _CONTROL.search(text):
        raise ValueError(f"{path} is {kind or 'binary'}, but text was needed. Save it as text.")
    # Files that were joined keep a mark each, and DOS tools end theirs with Ctrl-Z.
    return _LINE_END.sub("\n", text.replace("\ufeff", "").removesuffix("\x1a"))


def _decompress(content: bytes, path: Path) -> bytes:
    try:
        if content.startswith(b"\xfd7zXZ\0"):
            return lzma.decompress(content)
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"{path} is compressed, but damaged ({error}). Copy it again.") from None


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 8:
        # In UTF-16, the high byte of every ASCII character is zero.
        is_little = content[1::2].count(0) > content[::2].count(0)
        encoding = "utf-16-le" if is_little else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return content.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: the file begins as {encoding.upper()} text but does not go on "
            "so. Save it again as UTF-8 text."
        ) from None
