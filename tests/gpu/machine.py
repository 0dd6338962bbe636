"""Execute a kernel's PTX on the CPU, with checks of every access to memory.

It trusts the translation from PTX to machine code and the hardware, and nothing else.
"""

import ctypes
import functools
import hashlib
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.gpu import ptx
from torchmode._backends.cache import cache_folder
from torchmode._backends.cpp import build

HERE = Path(__file__).parent
CACHE = cache_folder() / "tests"
FLAGS = ["-std=c++17", "-O1", "-ffp-contract=off", "-fno-strict-aliasing", "-w", "-shared", "-fPIC"]
INPUT, OUTPUT, SCRATCH = range(3)  # `Role` in memory.h


class Fault(Exception):
    """The kernel did something whose outcome on a GPU is undefined."""


def shared_library(source, *headers):
    """The path of a C++ file of this folder, built once."""
    texts = [(HERE / name).read_bytes() for name in (source, *headers)]
    digest = hashlib.sha256(repr((texts, FLAGS)).encode()).hexdigest()
    path = CACHE / f"{Path(source).stem}-{digest[:16]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            draft = Path(folder, "draft.so")
            command = [*build.find_compiler(), *FLAGS, HERE / source, "-o", draft]
            subprocess.run(command, check=True)
            draft.replace(path)
    return path


@functools.cache
def library():
    # The machine has one memory, so its calls keep Python's lock.
    loaded = ctypes.PyDLL(str(shared_library("machine.cpp", "instructions.h", "memory.h")))
    loaded.find_rule.restype, loaded.launch.restype = ctypes.c_void_p, ctypes.c_char_p
    return loaded


@functools.cache
def find_rule(*names):
    return library().find_rule(*(name.encode() for name in names))


def words(rows):
    return np.array([[value & ptx.ALL_BITS for value in row] for row in rows], np.uint64)


class Function:
    """One kernel of a PTX module."""

    def __init__(self, text, name):
        self.name, self.lines = name, text.splitlines()
        kernel = ptx.Kernel(text, name)
        steps, self.parameter_bytes = kernel.steps, kernel.parameter_bytes
        operands = dict.fromkeys(one for step in steps for one in step.operands)
        constants = [one for one in operands if isinstance(one, int)]
        names = dict.fromkeys([*ptx.SPECIAL, *constants, *operands])
        if unknown := [one for one in names if "." in str(one) and one not in ptx.SPECIAL]:
            raise ptx.Unsupported(f"{name} reads {unknown[0]}")
        self.registers = {one: index for index, one in enumerate(names)}
        self.labels = {step.offset: i for i, step in enumerate(steps) if step.control == ptx.LABEL}
        self.arrays = words(map(self._encoded, steps)), words([constants])
        sizes = len(constants), len(names), kernel.local_bytes
        self.program = words([[*(array.ctypes.data for array in self.arrays), *sizes]])

    def _encoded(self, step):
        """An `Instruction` of instructions.h."""
        rule = find_rule(step.name, step.type, step.source_type) if step.control == ptx.NEXT else 0
        if rule is None:
            raise ptx.Unsupported(f"{self.name} has `{self._quoted(step.line)}`")
        guard = self.registers[step.guard] if step.guard else -1
        offset = self.labels.get(step.offset, step.offset)
        operands = [self.registers[one] for one in step.operands] + [0] * 5
        control = step.control, guard, step.negated, step.line
        return rule, *control, offset, step.alignment, *operands[:5]

    def _quoted(self, line):
        return " ".join(self.lines[line - 1].split())

    def run(self, launch):
        """Execute a `Launch` of the driver's."""
        if len(launch.parameters) != self.parameter_bytes:
            given, taken = len(launch.parameters) // 8, self.parameter_bytes // 8
            raise Fault(f"{self.name} takes {taken} arguments, but got {given}")
        parameters = np.frombuffer(launch.parameters, np.uint8)
        shared = np.empty(launch.shared_bytes, np.uint8)
        regions = [
            (ptx.WINDOWS["param"], parameters.ctypes.data, parameters.nbytes, INPUT),
            (ptx.WINDOWS["shared"], shared.ctypes.data, shared.nbytes, SCRATCH),
        ]
        spilled = [] if launch.scratch is None else [launch.scratch]
        for role, tensors in {
            OUTPUT: launch.outputs,
            SCRATCH: spilled,
            INPUT: launch.inputs,
        }.items():
            regions += [(one.data_ptr(), one.data_ptr(), one.nbytes, role) for one in tensors]
        table, line = words(regions), ctypes.c_int64()
        given = self.program.ctypes.data, launch.blocks, launch.lanes, len(table), table.ctypes.data
        if fault := library().launch(*map(ctypes.c_uint64, given), ctypes.byref(line)):
            where = f"line {line.value} of its PTX, `{self._quoted(line.value)}`"
            raise Fault(f"{self.name}: {fault.decode()}, at {where}")
