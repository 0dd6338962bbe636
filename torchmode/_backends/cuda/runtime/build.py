"""Compile a `.cu` file for one dtype and GPU, and keep the result between processes."""

import re
from pathlib import Path

import torch

from torchmode._backends import cache
from torchmode._backends.cpp.build import rng_defines
from torchmode._backends.cuda.runtime import nvrtc

SOURCES = Path(__file__).parents[1]
# Each operation rounds once and correctly, as torch's do. By default NVRTC fuses a * b + c.
_FLAGS = ("--std=c++17", "--fmad=false", "--prec-div=true", "--prec-sqrt=true", "--ftz=false")
_INCLUDE = re.compile(rb'^#include "(.+)"', re.MULTILINE)


def _with_headers(name: str) -> dict[str, bytes]:
    files = {name: (SOURCES / name).read_bytes()}
    for header in _INCLUDE.findall(files[name]):
        files |= _with_headers(header.decode())
    return files


def image(name: str, dtype: torch.dtype, target: str) -> bytes:
    """What the driver loads for the file `name`, whose `Real` is `dtype`."""
    files = _with_headers(name)
    flags = (*_FLAGS, *rng_defines(), f"-DREAL={'double' if dtype is torch.float64 else 'float'}")
    digest = cache.digest(repr((files, flags, target, nvrtc.version())).encode())
    place = cache.cache_folder() / "cuda", f"{Path(name).stem}-{target}-{digest}", ".bin"
    for code in cache.intact_files(*place).values():
        return code
    code = nvrtc.compile_source(name, files, target, flags)
    cache.store(*place, code)
    return code
