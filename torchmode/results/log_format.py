"""The file format of an evaluation log. Only this module knows the keys of its lines.

A log is JSON Lines: a header that describes the problem, then a line for each evaluation. Under
"notes", a line may also say something about the run. The JSON is strict, so a NaN among the values
is null, and an infinity is the text "inf" or "-inf".
"""

import array
import codecs
import math
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import orjson

from torchmode._io.strict_json import as_json, from_json
from torchmode.problem import Problem
from torchmode.problem.evaluation.errors import NO_VALUES, said
from torchmode.problem.evaluation.per_design import CallError, CallTimeoutError, DesignResult
from torchmode.problem.evaluation.reals import brief
from torchmode.problem.named import option_text
from torchmode.problem.problem import codes_of, output_names_of
from torchmode.problems.builtin import revision_of
from torchmode.results import metadata

FORMAT_VERSION = 1
STATUSES = ("ok", "failed", "timeout")

_FORMAT = "torchmode evaluation log"
_OPENING = orjson.dumps({"format": _FORMAT})[:-1]
_MAX_HEADER_BYTES = 2**28


class Entry(NamedTuple):
    """One evaluation, as a line tells of it."""

    seed: int
    number: int
    design: bytes
    """The variables' numbers in float64, which is also the design's key."""
    values: tuple[list[float], ...] | None
    extras: dict[str, Any]
    status: str
    error: str | None
    has_raised: bool
    """Whether the call raised, crashed or hung, rather than returned."""
    seconds: float
    is_cached: bool

    def as_result(self) -> DesignResult:
        kind = CallTimeoutError if self.status == "timeout" else CallError
        error = kind(self.error) if self.has_raised else None
        return DesignResult(self.values, error, self.extras, self.seconds)


def header_line(problem: Problem, dtype: str) -> bytes:
    return _line(as_json(_header(problem, dtype)))


def check_same(path: Path, header: Mapping[str, Any], problem: Problem, dtype: str) -> None:
    """Refuse the log of another problem, naming the first difference."""
    stored, present = _identity(header), _identity(_header(problem, dtype))
    for name in present | stored:
        old, new = stored.get(name), present.get(name)
        is_unknown = name == "objective_names" and None in (old, new)
        if old != new and not is_unknown:
            raise ValueError(
                f"The log {path} is of another problem: it has {name} = {brief(old)}, but now it "
                f"is {brief(new)}. Go back to that to resume, or give another path to start anew."
            )


def _header(problem: Problem, dtype: str) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "problem": metadata.describe_problem(problem),
        "revision": revision_of(problem),
        "dtype": dtype,
        "environment": metadata.versions(),
    }


def _identity(header: Mapping[str, Any]) -> dict[str, Any]:
    """What gives the numbers in a log their meaning."""
    described = header["problem"] | {"reference_point": None, "source": None}
    named = {f"variable {name}": one for name, one in described.pop("variables", {}).items()}
    return as_json(named | described | {key: header.get(key) for key in ("revision", "dtype")})


def with_notes(line: bytes, notes: Mapping[str, Any]) -> bytes:
    """The `line` of an evaluation with `notes`, or a line of their own if it is empty."""
    return _line(orjson.loads(line or b"{}") | {"notes": as_json(notes)})


def entry_line(
    problem: Problem, seed: int, number: int, design: bytes, result: DesignResult, is_cached: bool
) -> bytes:
    x = array.array("d", design).tolist()
    line: dict[str, Any] = {"seed": seed, "number": number, "status": "ok", "x": x}
    if codes := codes_of(problem):  # for a person or another tool; only `x` is read back
        line["design"] = {name: _as_option(one) for name, one in codes.to_dict(x).items()}
    for key, part in zip("fgh", result.values or (), strict=False):
        if part:
            line[key] = [str(value) if math.isinf(value) else value for value in part]
    if result.extras:
        line["extras"] = as_json(result.extras)
    if result.error is not None:
        status = "timeout" if isinstance(result.error, CallTimeoutError) else "failed"
        line |= {"status": status, "error": as_json(said(result.error)), "raised": True}
    elif result.has_failed:
        line |= {"status": "failed", "error": NO_VALUES}
    line |= {"seconds": 0.0, "cached": True} if is_cached else {"seconds": round(result.seconds, 9)}
    return _line(line)


def _line(content: Mapping[str, Any]) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_APPEND_NEWLINE)


def _as_option(value: Any) -> Any:
    return as_json(value if option_text.is_plain(value) else option_text.label(value))


class LogReader:
    """Reads a log once from its start, also while another process appends to it.

    Attributes:
        header: `None` if the file is empty, or was cut off within its first line.
        problem: The problem of the header, without its function.
        notes: The last on each topic, of the lines read so far.
        widths: Those of `f`, `g` and `h`, once the header or a line has shown them.
        end: Where the last whole line that was read ends.
    """

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
        self.notes: dict[str, Any] = {}
        self.header = self._read_header()
        names = None if self.header is None else output_names_of(self.problem)
        self.widths: tuple[int, ...] | None = names and tuple(map(len, names))
        self.end = 0 if self.header is None else file.tell()
        n_var = 0 if self.header is None else len(self.header["problem"]["lower"])
        self._pack = struct.Struct(f"{n_var}d").pack

    def entries(self) -> Iterator[tuple[int, Entry]]:
        """Each evaluation, with the offset of its line. A torn last line is dropped."""
        for count, line in enumerate(self._file if self.header else (), 2):
            try:
                entry = self._parse(line)
            except (ValueError, TypeError, LookupError, AttributeError, struct.error) as fault:
                is_json = not isinstance(fault, orjson.JSONDecodeError)
                if not is_json and not (line.endswith(b"\n") and self._file.read().strip()):
                    return
                raise ValueError(
                    f"Line {count:,} of the log {self._path} is damaged ({said(fault)}). Delete "
                    "that line: its design is then evaluated again."
                ) from None
            offset, self.end = self.end, self.end + len(line)
            if entry is not None:
                yield offset, entry

    def entry_at(self, offset: int) -> Entry | None:
        self._file.seek(offset)
        return self._parse(self._file.readline())

    def _read_header(self) -> dict[str, Any] | None:
        line = self._file.readline(_MAX_HEADER_BYTES).removeprefix(codecs.BOM_UTF8)
        try:
            header = from_json(orjson.loads(line))
        except orjson.JSONDecodeError:
            has_line_end = b"\n" in line or b"\r" in line
            if _OPENING.startswith(line[: len(_OPENING)]) and not has_line_end:
                return None
            header = None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise ValueError(
                f"{self._path} is no evaluation log: its first line is not the header that log= "
                "writes, in UTF-8. Give the path of such a log, or a new path to start one."
            )
        if header.get("version") != FORMAT_VERSION:
            raise ValueError(
                f"The log {self._path} has format version {header.get('version')!r}, but this "
                f"torchmode reads version {FORMAT_VERSION}. Upgrade torchmode."
            )
        try:
            self.problem = metadata.restore_problem(header["problem"])
        except (ValueError, TypeError, LookupError, AttributeError) as fault:
            raise ValueError(
                f"The header of the log {self._path} is damaged ({said(fault)}). Restore its "
                "first line, or give another path."
            ) from None
        return header

    def _parse(self, line: bytes) -> Entry | None:
        if line.isspace():
            return None
        found = orjson.loads(line)
        if "notes" in found:
            self.notes |= found.pop("notes")
            if not found:
                return None
        seed, number, status, get = found["seed"], found["number"], found["status"], found.get
        if type(seed) is not int or type(number) is not int or status not in STATUSES:
            raise ValueError("its seed, number or status is not valid")
        return Entry(
            seed,
            number,
            self._pack(*found["x"]),
            self._values(found) if "f" in found or status == "ok" else None,
            dict(from_json(found["extras"]).items()) if "extras" in found else {},
            status,
            get("error"),
            "raised" in found,
            float(found["seconds"]),
            "cached" in found,
        )

    def _values(self, found: dict[str, Any]) -> tuple[list[float], ...]:
        f, g, h = values = found["f"], found.get("g", []), found.get("h", [])
        widths = len(f), len(g), len(h)
        self.widths = self.widths or widths
        if widths != self.widths or not f:
            raise ValueError(f"it has {widths} values, where others have {self.widths}")
        try:
            sum(f + g + h)  # the quickest check that all are numbers
        except TypeError:
            return tuple([math.nan if v is None else float(v) for v in part] for part in values)
        return values
