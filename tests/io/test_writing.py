import csv
import errno
import os

import pytest

from torchmode._io import atomic
from torchmode._io.spreadsheet import write_csv


def test_a_write_makes_its_folder_and_replaces_the_file(tmp_path):
    path = tmp_path / "a" / "b.txt"
    for text in ("first", "größer\n"):
        atomic.write_text(path, text)
    assert path.read_bytes() == "größer\n".encode()
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.txt"
    atomic.write_text(path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught:
        atomic.write_text(path, "new")
    assert caught.value.filename == str(path)
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="links need privileges there, and pipes have no path")
def test_a_link_is_written_through_and_a_pipe_is_not_replaced(tmp_path):
    link, pipe, target = tmp_path / "link", tmp_path / "pipe", tmp_path / "scratch" / "a"
    link.symlink_to(target)
    for text in ("first", "second"):
        atomic.write_text(link, text)
    assert (link.is_symlink(), target.read_bytes()) == (True, b"second")
    os.mkfifo(pipe)
    for write in (atomic.check_writable, lambda path: atomic.write_text(path, "")):
        with pytest.raises(OSError, match="a device or a pipe"):
            write(pipe)
    assert pipe.is_fifo()


def test_only_a_files_own_drafts_are_removed(tmp_path):
    kept = {"a", ".b.12345678.draft", ".a.notes"}
    for name in (*kept, ".a.12345678.draft"):
        (tmp_path / name).touch()
    atomic.remove_drafts(tmp_path / "a")
    assert {path.name for path in tmp_path.iterdir()} == kept


def test_the_check_for_writing_makes_nothing(tmp_path):
    atomic.check_writable(tmp_path / "new" / "a")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="Cannot write there"):
        atomic.check_writable(tmp_path / "file" / "a")


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "a.csv", ["=1+1", "a,b"], [[" @x", -1.5], ["-x", 2**64 - 1]])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["'=1+1", "a,b"], ["' @x", "-1.5"], ["'-x", str(2**64 - 1)]]


@pytest.mark.parametrize("text", ["a\rb", "a\r", "a\nb", "a\r\n", 'a"\r'])
def test_a_line_break_in_text_does_not_split_its_row(tmp_path, text):
    write_csv(tmp_path / "a.csv", [text, "b"], [[1, text]])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [[text, "b"], ["1", text]]


@pytest.mark.skipif(os.name == "nt", reason="files have no such modes there")
def test_a_replaced_file_keeps_its_mode(tmp_path):
    (tmp_path / "a").touch(0o600)
    atomic.write_text(tmp_path / "a", "private")
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


def test_a_rename_that_is_refused_for_a_moment_is_tried_again(tmp_path, monkeypatch):
    def replace(*paths, original=os.replace):
        if next(refusals, False):
            raise PermissionError(errno.EACCES, "The file is in use")
        original(*paths)

    refusals = iter([True, True])
    monkeypatch.setattr(os, "replace", replace)
    atomic.write_text(tmp_path / "a", "new")
    assert (tmp_path / "a").read_bytes() == b"new"
