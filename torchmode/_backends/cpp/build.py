"""Compile the C++ kernels into one library."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import torch

from torchmode._backends.cache import digest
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
_ADVICE = "Install g++ or clang++, or name a working compiler in CXX"


class BuildError(RuntimeError):
    """The kernels cannot be had here."""


def find_compiler() -> list[str]:
    """The compiler's command. As for make, CXX may have several words, such as "ccache g++"."""
    if named := os.environ.get("CXX", "").strip():
        program, *arguments = _words(named)
        if found := shutil.which(program):
            return [found, *arguments]
        raise BuildError(f"the C++ compiler {program!r} that CXX names was not found. {_ADVICE}")
    for program in ("g++", "clang++", "c++"):
        if found := shutil.which(program):
            return [found]
    raise BuildError(f"no C++ compiler (g++ or clang++) was found. {_ADVICE}")


def _words(command: str) -> list[str]:
    if shutil.which(command):  # a path may hold spaces
        return [command]
    try:
        return shlex.split(command, posix=os.name != "nt")
    except ValueError as error:
        raise BuildError(f"CXX={command!r} is no command ({error}). {_ADVICE}") from None


def rng_defines() -> list[str]:
    """The compiler's flags that define the constants of the random streams."""
    constants = {
        name: getattr(splitmix, name) for name in ("GAMMA", "BRANCH", "SIBLING", "COIN_SIDES")
    }
    for number, (shift, factor) in enumerate(splitmix.MIX):
        constants |= {f"SHIFT{number}": shift, f"FACTOR{number}": factor or 1}
    return [f"-D{name}={value}ULL" for name, value in constants.items()]


def _flags() -> list[str]:
    extensions = _EXTENSIONS.get(torch.backends.cpu.get_cpu_capability(), ())
    return [*_FLAGS, *_LINKING, *extensions, *rng_defines()]


def library_name() -> str:
    """The name for these sources and this platform. A node without the compiler finds it too."""
    files = sorted([*_SOURCES.glob("*.h"), *_SOURCES.glob("*.cpp")])
    setting = repr((_flags(), sys.platform, platform.machine(), platform.libc_ver())).encode()
    return f"kernels-{digest(setting + b''.join(file.read_bytes() for file in files))}"


def compile_library(compiler: list[str]) -> bytes:
    """The library's content, with threads if the compiler can provide them."""
    # Torch on Linux brings GCC's OpenMP. A second runtime, as clang would link, can abort it.
    threaded = sys.platform == "linux" and not _is_clang(compiler)
    try:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "kernels.so")
            command = [*compiler, *_flags(), str(_SOURCES / "kernels.cpp"), "-o", str(output)]
            for threading in [["-fopenmp"], []] if threaded else [[]]:
                done = subprocess.run([*command, *threading], capture_output=True, errors="replace")
                if done.returncode == 0 and output.is_file():
                    return output.read_bytes()
    except OSError as error:
        raise BuildError(f"the C++ compiler {compiler[0]} could not run ({error})") from None
    lines = done.stderr.splitlines() or [f"status {done.returncode}"]
    cause = next((line for line in lines if "error" in line), lines[-1]).strip()
    raise BuildError(f"the C++ compiler {shlex.join(compiler)} failed ({cause}). {_ADVICE}")


def _is_clang(compiler: list[str]) -> bool:
    programs = [Path(found) for word in compiler if (found := shutil.which(word))]
    return any("clang" in program.name + program.resolve().name for program in programs)
