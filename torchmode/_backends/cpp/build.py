"""Build the kernels once for each machine, and keep them between processes."""

import atexit
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import torch

from torchmode._utils import splitmix

_SOURCES = Path(__file__).parent
# Fusing a multiplication with an addition would round differently from torch.
_FLAGS = ("-std=c++17", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math")
_LINKING = ("-shared", "-fPIC", "-fvisibility=hidden")
# Named extensions rather than -march=native, so that a cluster may share one cache.
_AVX2 = ("-mavx2", "-mbmi", "-mbmi2")
_EXTENSIONS = {
    "AVX2": _AVX2,
    "AVX512": (*_AVX2, "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"),
}


class BuildError(RuntimeError):
    """The kernels cannot be had here."""


def _compiler() -> str:
    named = os.environ.get("CXX")
    for name in [named] if named else ["g++", "clang++", "c++"]:
        if found := shutil.which(name):
            return found
    raise BuildError(
        f"the C++ compiler {named!r} that CXX names was not found"
        if named
        else "no C++ compiler (g++ or clang++) was found"
    )


def rng_defines() -> list[str]:
    """The compiler's flags that define the constants of the random streams."""
    constants = {
        name: getattr(splitmix, name) for name in ("GAMMA", "BRANCH", "SIBLING", "COIN_SIDES")
    }
    for number, (shift, factor) in enumerate(splitmix.MIX):
        constants |= {f"SHIFT{number}": shift, f"FACTOR{number}": factor or 1}
    return [f"-D{name}={value}ULL" for name, value in constants.items()]


def _command() -> list[str]:
    extensions = _EXTENSIONS.get(torch.backends.cpu.get_cpu_capability(), ())
    return [_compiler(), *_FLAGS, *_LINKING, *extensions, *rng_defines()]


def cache_folder() -> Path:
    if chosen := os.environ.get("TORCHMODE_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base), "torchmode")  # noqa: PTH111 (Path's raises without a home)


def library_path() -> Path:
    """Where the kernels for these sources, this compiler and this CPU belong."""
    digest = hashlib.sha256(repr((_command(), platform.machine(), platform.libc_ver())).encode())
    for source in sorted([*_SOURCES.glob("*.h"), *_SOURCES.glob("*.cpp")]):
        digest.update(source.read_bytes())
    return cache_folder() / f"kernels-{digest.hexdigest()[:16]}.so"


def build(path: Path) -> Path:
    """Compile to `path`, or for this process alone if its folder cannot be written."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        workshop = Path(tempfile.mkdtemp(dir=path.parent))
    except OSError:
        workshop = Path(tempfile.mkdtemp())
        path = workshop / f"own-{path.name}"
    atexit.register(shutil.rmtree, workshop, ignore_errors=True)
    draft = workshop / "draft.so"
    command = [*_command(), str(_SOURCES / "kernels.cpp"), "-o", str(draft)]
    # Torch on Linux brings GCC's OpenMP. A second runtime, as clang would link, can abort it.
    threaded = sys.platform == "linux" and "clang" not in Path(command[0]).resolve().name
    for threading in [["-fopenmp"], []] if threaded else [[]]:
        done = subprocess.run([*command, *threading], capture_output=True, errors="replace")
        if done.returncode == 0 and draft.is_file():
            return draft.replace(path)
    lines = done.stderr.splitlines()
    first_error = next((line for line in lines if "error" in line), f"status {done.returncode}")
    raise BuildError(f"the C++ compiler {command[0]} failed ({first_error.strip()})")
