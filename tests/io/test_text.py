import gzip
import lzma

import pytest

from torchmode._io.tables.text import read_text

TEXT = "größe = 1\n\nname = 'é €'\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_line_from_another_editor_does_not_spoil_the_rest(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode() + TEXT.encode("cp1252"))
    assert read_text(tmp_path / "a") == 2 * TEXT


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
def test_compressed(tmp_path, compress):
    (tmp_path / "a").write_bytes(compress(TEXT.encode()))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (b"\x93NUMPY\x01", "NumPy"),
        (b"1,2\n\x01\x02", "binary"),
        (TEXT.encode("utf-16")[:-1], "line 3.*UTF-16"),
        (gzip.compress(b"1 2", mtime=0)[:-4], "damaged"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_text(tmp_path / "a")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        read_text(tmp_path / "a")
    with pytest.raises(FileNotFoundError, match="is a folder"):
        read_text(tmp_path)
