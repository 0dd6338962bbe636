"""Call NVRTC, the CUDA compiler that comes with every CUDA build of torch."""

import ctypes
import functools
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import torch

from torchmode._backends.cuda.runtime.errors import KernelError

# Where pip puts it: a package of its own on Linux, and inside torch on Windows.
_PLACES = ("nvidia/*/lib/libnvrtc.so.{}*", "torch/lib/nvrtc64_{}*_0.dll")


def _candidates() -> Iterator[Path]:
    """The libraries of torch's own major version of CUDA, which the driver is known to suit."""
    major = (torch.version.cuda or "").partition(".")[0]
    for folder in sys.path:
        for place in _PLACES:
            yield from sorted(Path(folder).glob(place.format(major)))
    # Conda or a toolkit leaves it on the loader's path. CUDA 11 has kept the name of 11.2.
    name = "11.2" if major == "11" else f"{major}.0"
    yield Path(f"libnvrtc.so.{name.removesuffix('.0')}")
    yield Path(f"nvrtc64_{name.replace('.', '')}_0.dll")


@functools.cache
def _library() -> ctypes.CDLL:
    for path in _candidates():
        try:
            # NVRTC opens this companion by its name alone, which works once it is loaded.
            for builtins in path.parent.glob("*nvrtc-builtins*") if path.is_absolute() else ():
                ctypes.CDLL(str(builtins))
            library = ctypes.CDLL(str(path))
        except OSError:
            continue
        library.nvrtcGetErrorString.restype = ctypes.c_char_p
        return library
    raise KernelError("NVRTC, the compiler that comes with a CUDA build of torch, was not found")


def _call(function: str, *arguments: object) -> None:
    if status := getattr(_library(), function)(*arguments):
        raise KernelError(f"{function} failed ({_library().nvrtcGetErrorString(status).decode()})")


def version() -> tuple[int, int]:
    major, minor = ctypes.c_int(), ctypes.c_int()
    _call("nvrtcVersion", ctypes.byref(major), ctypes.byref(minor))
    return major.value, minor.value


def target_for(capability: int) -> str:
    """What to compile for a GPU of this compute capability, such as 86.

    Machine code, "sm_86", loads under any driver that torch runs on. A GPU that is newer than
    NVRTC gets PTX, "compute_90", which its driver translates.
    """
    count = ctypes.c_int()
    _call("nvrtcGetNumSupportedArchs", ctypes.byref(count))
    known = (ctypes.c_int * count.value)()
    _call("nvrtcGetSupportedArchs", known)
    if capability in known:
        return f"sm_{capability}"
    if older := [one for one in known if one < capability]:
        return f"compute_{max(older)}"
    raise KernelError(f"this NVRTC cannot compile for a GPU as old as sm_{capability}")


def compile_source(
    name: str, files: Mapping[str, bytes], target: str, flags: Sequence[str]
) -> bytes:
    """The machine code or the PTX of the file `name`, which may include the other `files`."""
    headers = {header.encode(): text for header, text in files.items() if header != name}
    included = len(headers), _strings(list(headers.values())), _strings(list(headers))
    options = [option.encode() for option in (f"--gpu-architecture={target}", *flags)]
    program = ctypes.c_void_p()
    _call("nvrtcCreateProgram", ctypes.byref(program), files[name], name.encode(), *included)
    try:
        if _library().nvrtcCompileProgram(program, len(options), _strings(options)):
            log = _fetch(program, "ProgramLog").rstrip(b"\0").decode(errors="replace")
            errors = (line.strip() for line in log.splitlines() if "error" in line)
            raise KernelError(f"NVRTC failed ({next(errors, log.strip())})")
        return _fetch(program, "CUBIN" if target.startswith("sm_") else "PTX")
    finally:
        _call("nvrtcDestroyProgram", ctypes.byref(program))


def _strings(items: Sequence[bytes]) -> "ctypes.Array[ctypes.c_char_p]":
    return (ctypes.c_char_p * len(items))(*items)


def _fetch(program: ctypes.c_void_p, part: str) -> bytes:
    size = ctypes.c_size_t()
    _call(f"nvrtcGet{part}Size", program, ctypes.byref(size))
    buffer = ctypes.create_string_buffer(size.value)
    _call(f"nvrtcGet{part}", program, buffer)
    return buffer.raw
