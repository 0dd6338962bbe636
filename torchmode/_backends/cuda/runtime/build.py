"""Compile a `.cu` file for one dtype and GPU, and keep the result between processes."""

import contextlib
import hashlib
import re
from pathlib import Path

import torch

from torchmode._backends.cpp.build import cache_folder, rng_defines
from torchmode._backends.cuda.runtime import nvrtc
from torchmode._io import atomic

SOURCES = Path(__file__).parents[1]
# Each operation rounds once and correctly, as torch's do. By default NVRTC fuses a * b + c.
_FLAGS = ("--std=c++17", "--fmad=false", "--prec-div=true", "--prec-sqrt=true", "--ftz=false")
_INCLUDE = re.compile(rb'^#include "(.+)"', re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _with_headers(name: str) -> dict[str, bytes]:
    files = {name: (SOURCES / name).read_bytes()}
    for header in _INCLUDE.findall(files[name]):
        files |= _with_headers(header.decode())
    return files


def image(name: str, dtype: torch.dtype, target: str) -> bytes:
    """What the driver loads for the file `name`, whose `Real` is `dtype`."""
    files = _with_headers(name)
    flags = (*_FLAGS, *rng_defines(), f"-DREAL={'double' if dtype is torch.float64 else 'float'}")
    digest = hashlib.sha256(repr((files, flags, target, nvrtc.version())).encode()).hexdigest()
    path = cache_folder() / "cuda" / f"{Path(name).stem}-{target}-{digest[:16]}.bin"
    # The driver trusts the sizes inside an image, so one that was cut short must not reach it.
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum == hashlib.sha256(code).digest():
            return code
    code = nvrtc.compile_source(name, files, target, flags)
    with contextlib.suppress(OSError):  # without a cache, each process compiles for itself
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(path, hashlib.sha256(code).digest() + code)
    return code
