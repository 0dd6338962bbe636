"""Decode a kernel's PTX into the simple instructions that `machine.cpp` executes.

Whatever it does not know, it refuses by name: among that, all approximate, flushing and fused
arithmetic.
"""

import re
from typing import NamedTuple

NEXT, BRANCH, LABEL, BARRIER, RETURN = range(5)  # `Control` in machine.cpp
SPECIAL = ["%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x"]
# Where each state space lies among generic addresses, which for global memory are the host's.
WINDOWS = {"global": 0, "param": 1 << 56, "shared": 2 << 56, "local": 3 << 56}
ALL_BITS = 2**64 - 1

TYPE = re.compile(r"[usb](8|16|32|64)|f32|f64|pred")
STATEMENT = re.compile(r"(?:@(!?)(\S+)\s+)?([\w.:]+)\s*(.*);")
OPERAND = re.compile(r"\{.*?\}|[^,\s]+")
PARAMETER = re.compile(r"\.param (?:\.align (\d+) )?\.\w(\d+) (?:\.ptr .*?)?(\w+)(?:\[(\d+)\])?,?$")
DEPOT = re.compile(r"\.local .*\.b8\s+(\w+)\[(\d+)\];")


class Unsupported(Exception):
    """The PTX holds something that the emulator does not vouch for."""


class Step(NamedTuple):
    name: str = ""
    operands: tuple = ()
    """Names of registers, or numbers."""
    type: str = ""
    source_type: str = ""
    control: int = NEXT
    offset: int | str = 0
    """Of an address, or else a label."""
    alignment: int = 1
    guard: str | None = None
    negated: bool = False
    line: int = 0


class Kernel:
    def __init__(self, ptx, name):
        self.steps, self.symbols = [], {"shared": 0}
        self.parameter_bytes = self.local_bytes = 0
        lines = ptx.splitlines()
        first = next(i for i, text in enumerate(lines) if f".entry {name}(" in text)
        last = lines.index("}", first)
        # A line of its own that holds only a brace may also close a scope within the kernel.
        while sum(text.count("{") - text.count("}") for text in lines[first : last + 1]):
            last = lines.index("}", last + 1)
        for line in range(first + 1, last):
            text = lines[line].replace("// array ", "array ").partition("//")[0]
            try:
                self.steps += [step._replace(line=line + 1) for step in self._line(text.strip())]
            except (Unsupported, ValueError):
                raise Unsupported(f"{name} has `{' '.join(text.split())}`") from None

    def _line(self, text):
        if parameter := PARAMETER.match(text):
            _, bits, name, count = parameter.groups()
            self.symbols[name] = self.parameter_bytes
            self.parameter_bytes += int(bits) // 8 * int(count or 1)
            if self.parameter_bytes % 8:
                raise Unsupported
        elif depot := DEPOT.match(text):
            self.symbols[depot[1]], self.local_bytes = 0, int(depot[2])
        elif text.endswith(":"):
            yield Step(control=LABEL, offset=text[:-1])
        else:
            for part in re.findall(r"[^;]+;", re.sub(r"^\{\s*(?=\.reg)", "", text)):
                if not part.strip().startswith((".reg", ".pragma")):
                    yield from self._statement(part.strip())

    def _statement(self, text):
        if not (statement := STATEMENT.fullmatch(text)):
            raise Unsupported
        negated, guard, name, operands = statement.groups()
        for step in self._instruction(name, OPERAND.findall(operands)):
            operands = tuple(map(self._value, step.operands))
            yield step._replace(operands=operands, guard=guard, negated=bool(negated))

    def _value(self, operand):
        if isinstance(operand, int) or operand.startswith("%"):
            return operand
        if operand in self.symbols:
            return self.symbols[operand]
        if re.fullmatch(r"0[fd][0-9A-F]+", operand):
            return int(operand[2:], 16)
        if re.fullmatch(r"[a-z_]+\d*", operand):  # a register of an inner scope
            return f"%{operand}"
        return int(operand.removesuffix("U"), 0) & ALL_BITS

    def _instruction(self, name, operands):
        operation, *parts = name.split(".")
        types = [part.replace("b", "u") for part in parts if TYPE.fullmatch(part)]
        modes = [part for part in parts if not TYPE.fullmatch(part)]
        if operation == "bra":
            return [Step(control=BRANCH, offset=operands[0])]
        if operation == "ret":
            return [Step(control=RETURN)]
        if name in ("bar.sync", "barrier.sync") and operands == ["0"]:
            return [Step(control=BARRIER)]
        if operation in ("ld", "st"):
            return _transfers(operation, modes, *types, operands)
        if operation == "cvta":
            return [Step("sub" if "to" in modes else "add", (*operands, WINDOWS[modes[-1]]), "u64")]
        if operation == "cvt":
            return _conversion(modes, *types, *operands)
        if operation == "mov" and "{" in "".join(operands):
            return _packing(*types, *operands)
        return [Step(".".join([operation, *modes]), tuple(operands), *types)]


def _items(operand):
    return [item.strip() for item in operand.strip("{}").split(",")]


def _transfers(operation, modes, type, operands):
    values, place = operands if operation == "ld" else operands[::-1]
    base, _, offset = place.strip("[]").partition("+")
    if set(modes) - {*WINDOWS, "nc", "v2", "v4"}:
        raise Unsupported
    space = next((mode for mode in modes if mode in WINDOWS), "global")
    mask = ALL_BITS if space == "global" else 2**32 - 1
    size, values = int(type[1:]) // 8, _items(values)
    yield Step("mov", ("%address", base), "u64")  # a vector may overwrite its own base
    for i, value in enumerate(values):
        yield Step(
            operation,
            (value, "%address", mask, WINDOWS[space]),
            type,
            offset=int(offset or 0) + i * size,
            alignment=size if i else size * len(values),
        )


def _conversion(modes, type, source_type, result, value):
    if modes in (["rni"], ["rzi"], ["rmi"], ["rpi"]):
        yield Step(f"round.{modes[0]}", ("%rounded", value), source_type)
        value = "%rounded"
    elif modes not in ([], ["rn"]):
        raise Unsupported
    yield Step("cvt", (result, value), type, source_type)


def _packing(type, result, value):
    parts = _items(result if "{" in result else value)
    bits = int(type[1:]) // len(parts)
    for i, part in enumerate(parts):
        if "{" in result:
            yield Step("bfe", (part, value, i * bits, bits), type)
        else:
            yield Step("bfi", (result, part, result, i * bits, bits), type)
