"""Plant faults in the algorithms' steps and the stopping rules, and list those that no test sees.

`python -m bench.mutants [NAME...]`, where a name is a file's: `spde`, `epsilon_base`, `stopping`.

Each fault is one change to a syntax tree, made in a forked process and never in the files. It
meets only the worked tests that call the changed function, and stops at the first failure.
A survivor needs a test, or a line in `equivalent_mutants.toml` that says why it changes nothing.
"""

import argparse
import ast
import collections
import copy
import functools
import gc
import importlib
import inspect
import itertools
import multiprocessing
import os
import signal
import sys
import tomllib
import types
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[1]
STOPPING = ROOT / "torchmode/run/stopping.py"
ALGORITHMS = sorted((ROOT / "torchmode/algorithms").glob("[!_]*.py"))
TESTS = [ROOT / "tests/algorithms/steps", ROOT / "tests/run/test_stopping_rules.py"]
EQUIVALENT = Path(__file__).with_name("equivalent_mutants.toml")
STEPS = {"start", "init", "ask", "tell"}
SECONDS_PER_MUTANT = 60
SURVIVED, FAILED_ASSERTION = 0, 3  # exit codes; any other is an error that the fault raised

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
COMMUTATIVE = {"min", "max", "torch.minimum", "torch.maximum"}
OPPOSITES = {"min": "max", "amin": "amax", "minimum": "maximum", "all": "any"}
OPPOSITES |= {opposite: name for name, opposite in OPPOSITES.items()}


class Unit(NamedTuple):
    """A function, or the assignment of a constant."""

    path: Path
    owner: ast.ClassDef | None
    name: str
    node: ast.stmt

    @property
    def is_constant(self) -> bool:
        return not isinstance(self.node, ast.FunctionDef)

    @property
    def qualified_name(self) -> str:
        return f"{self.owner.name}.{self.name}" if self.owner else self.name


class Mutant(NamedTuple):
    unit: Unit
    old: ast.AST
    new: ast.AST
    description: str


def units_in(path: Path) -> Iterator[Unit]:
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for owner in [None, *(node for node in tree.body if isinstance(node, ast.ClassDef))]:
        for node in (owner or tree).body:
            if isinstance(node, ast.FunctionDef):
                yield Unit(path, owner, node.name, node)
            elif isinstance(node, ast.Assign) or "ClassVar[" in ast.unparse(node).split("=")[0]:
                target = node.targets[0] if isinstance(node, ast.Assign) else node.target
                yield Unit(path, owner, ast.unparse(target), node)


def units_to_mutate() -> list[Unit]:
    """The steps with the helpers and constants that they reach, and the stopping rules."""
    # The smallest `pop_size` is checked when an algorithm is made, which is no step.
    units = [u for path in ALGORITHMS for u in units_in(path) if "pop_size" not in u.name]
    reached = [unit for unit in units if unit.name in STEPS]
    for unit in reached:
        names = {getattr(n, "id", None) or getattr(n, "attr", None) for n in ast.walk(unit.node)}
        reached += [
            u for u in units if names & set(u.name.strip("()").split(", ")) and u not in reached
        ]
    return [*(unit for unit in units if unit in reached), *units_in(STOPPING)]


def changed(node: ast.AST, **fields: object) -> ast.AST:
    other = copy.copy(node)
    vars(other).update(fields)
    return other


def expression(source: str) -> ast.expr:
    return ast.parse(source, mode="eval").body


def neighbours_swapped(items: list[ast.expr]) -> Iterator[list[ast.expr]]:
    """Random keys are left in place, since one independent stream is as good as another."""
    for i, (one, other) in enumerate(itertools.pairwise(items)):
        if "key" not in ast.unparse(one).split("(")[0] + ast.unparse(other).split("(")[0]:
            yield [*items[:i], other, one, *items[i + 2 :]]


def faulty_calls(call: ast.Call) -> Iterator[ast.AST]:
    if ast.unparse(call.func) not in COMMUTATIVE:
        yield from (changed(call, args=swapped) for swapped in neighbours_swapped(call.args))
    if len(call.args) > 1:
        yield changed(call, args=call.args[:-1])
    for keyword in call.keywords:
        if keyword.arg != "device":  # the tests run on one device
            yield changed(call, keywords=[k for k in call.keywords if k is not keyword])


def dropped_updates(call: ast.Call) -> Iterator[ast.AST]:
    """`State(...)` with one part left as it was."""
    for i, part in enumerate(["pop", "archive", "extra"][: len(call.args)]):
        yield changed(call, args=[*call.args[:i], expression(f"state.{part}"), *call.args[i + 1 :]])
    for keyword in call.keywords:
        stale = changed(keyword, value=expression(f"state.{keyword.arg}"))
        yield changed(call, keywords=[stale if k is keyword else k for k in call.keywords])


@functools.cache
def real_settings(path: Path) -> set[str]:
    """The fields in a file whose default is a float."""
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    fields = [node for node in nodes if isinstance(node, ast.AnnAssign)]
    return {f.target.id for f in fields if isinstance(getattr(f.value, "value", None), float)}


def faults(node: ast.AST, unit: Unit) -> Iterator[ast.AST]:
    """The nodes that could stand by mistake where `node` does."""
    match node:
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
        case ast.Constant(value=float(value)):
            yield ast.Constant(value / 2 or 0.05)
        case ast.BinOp():
            yield from (changed(node, op=op()) for op in OPERATORS.get(type(node.op), []))
            yield from (node.left, node.right)
        case ast.BoolOp():
            yield from (changed(node, op=op()) for op in OPERATORS[type(node.op)])
        case ast.Compare(ops=[only]):
            yield from (changed(node, ops=[op()]) for op in OPERATORS.get(type(only), []))
        case ast.UnaryOp() if not isinstance(node.operand, ast.Constant):
            yield node.operand
        case ast.If() | ast.IfExp():
            yield changed(node, test=ast.UnaryOp(ast.Not(), node.test))
        case ast.AugAssign() | ast.Expr(value=ast.Call()):
            yield ast.Pass()
        case ast.Assign(value=ast.BinOp(op=ast.Mult() | ast.Add())):
            yield changed(node, value=ast.BinOp(node.value, ast.Mult(), ast.Constant(0)))
        case ast.Tuple(ctx=ast.Store()):
            yield from (changed(node, elts=names) for names in neighbours_swapped(node.elts))
        case ast.Name(id=name) if name in OPPOSITES:
            yield changed(node, id=OPPOSITES[name])
        case ast.Attribute(attr=name) if name in OPPOSITES:
            yield changed(node, attr=OPPOSITES[name])
        case ast.Attribute(attr=name) if name in real_settings(unit.path):
            yield ast.BinOp(ast.Constant(10), ast.Mult(), node)
        case ast.Call():
            yield from faulty_calls(node)
            if unit.name == "tell" and ast.unparse(node.func) == "State":
                yield from dropped_updates(node)


def sites(node: ast.AST) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each node below `node` with its parent, except in annotations, messages and assertions."""
    annotations = [getattr(node, field, None) for field in ("annotation", "returns")]
    for child in ast.iter_child_nodes(node):
        is_type_check = isinstance(child, ast.Call) and ast.unparse(child.func) == "isinstance"
        if not (child in annotations or is_type_check or isinstance(child, ast.Raise | ast.Assert)):
            yield child, node
            yield from sites(child)


def replaced(tree: object, old: ast.AST, new: ast.AST) -> object:
    if tree is old:
        return copy.deepcopy(new)
    if isinstance(tree, list):
        return [replaced(item, old, new) for item in tree]
    if isinstance(tree, ast.AST):
        return changed(tree, **{k: replaced(v, old, new) for k, v in ast.iter_fields(tree)})
    return tree


def mutants_of(unit: Unit) -> Iterator[Mutant]:
    for old, parent in sites(unit.node):
        is_small = isinstance(old, ast.Constant | ast.Name | ast.Attribute | ast.UnaryOp)
        shown = parent if is_small else old
        for new in faults(old, unit):
            before, after = (
                ast.unparse(node).splitlines()[0] for node in (shown, replaced(shown, old, new))
            )
            if before != after:
                yield Mutant(unit, old, new, f"{before} -> {after}")


def owner_of(unit: Unit) -> tuple[types.ModuleType, object]:
    """The loaded module, and the class or module that holds the unit."""
    module = importlib.import_module(".".join(unit.path.relative_to(ROOT).with_suffix("").parts))
    return module, getattr(module, unit.owner.name) if unit.owner else module


def assign(unit: Unit) -> None:
    (module, owner), constants = owner_of(unit), {}
    exec(ast.unparse(unit.node), vars(module), constants)
    for name in constants.keys() - {"__annotations__"}:
        setattr(owner, name, constants[name])


def recompile(unit: Unit) -> None:
    # Within its class, so that `super()` compiles as it did.
    tree = changed(unit.owner, body=[unit.node]) if unit.owner else unit.node
    code = compile(ast.unparse(tree), str(unit.path), "exec")
    for name in unit.qualified_name.split("."):
        code = next(inner for inner in code.co_consts if getattr(inner, "co_name", None) == name)
    module, owner = owner_of(unit)
    member = inspect.getattr_static(owner, unit.name)
    function = inspect.unwrap(getattr(member, "fget", member))
    function.__code__ = code
    function.__defaults__ = eval(ast.unparse(ast.Tuple(unit.node.args.defaults)), vars(module))


def plant(mutant: Mutant) -> None:
    """Change the loaded code in place, so that subclasses and importers get the fault too."""
    unit = mutant.unit._replace(node=replaced(mutant.unit.node, mutant.old, mutant.new))
    if not unit.is_constant:
        recompile(unit)
        return
    assign(unit)
    for later in units_in(unit.path):  # they may be computed from it
        if later.is_constant and later.node.lineno > unit.node.lineno:
            assign(later)


class Tester:
    """A pytest plugin that runs the tests once as they are, and then under each mutant."""

    def __init__(self, units: list[Unit]) -> None:
        self.units = units
        self.survivors: list[Mutant] = []
        self.counts: collections.Counter[str] = collections.Counter()
        self._calls: dict[pytest.Item, set[tuple[str, str]]] = collections.defaultdict(set)
        self._is_mutant = False

    def _note_call(self, item: pytest.Item, frame: types.FrameType, *event: object) -> None:
        self._calls[item].add((frame.f_code.co_filename, frame.f_code.co_qualname))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item):
        if not self._is_mutant:
            sys.settrace(functools.partial(self._note_call, item))
        try:
            return (yield)
        finally:
            sys.settrace(None)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo) -> None:
        if self._is_mutant and call.excinfo:
            asserted = call.excinfo.errisinstance((AssertionError, pytest.fail.Exception))
            os._exit(FAILED_ASSERTION if asserted else 1)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session):
        finished = yield
        if not session.testsfailed:
            gc.freeze()  # or each fork would copy the pages that the collector visits
            for unit in self.units:
                self._test(unit)
        return finished

    def _tests_of(self, unit: Unit) -> list[pytest.Item]:
        """Those that call the function, or for a constant any function of its file."""
        return [
            item
            for item, calls in self._calls.items()
            if any(
                file == str(unit.path) and (unit.is_constant or name == unit.qualified_name)
                for file, name in calls
            )
        ]

    def _test(self, unit: Unit) -> None:
        tests = self._tests_of(unit)
        if self._exit_code(Mutant(unit, unit.node, unit.node, "no change"), tests) != SURVIVED:
            raise RuntimeError(f"The tests of {unit.qualified_name} fail in a fork with no fault.")
        for mutant in mutants_of(unit):
            code = self._exit_code(mutant, tests)
            self.counts["planted"] += 1
            if code == SURVIVED:
                self.survivors.append(mutant)
            elif code == FAILED_ASSERTION:
                self.counts["killed by an assertion"] += 1
            else:
                self.counts["killed by an error"] += 1

    def _exit_code(self, mutant: Mutant, tests: list[pytest.Item]) -> int:
        """Run `tests` in a fork. The one that fails moves to the front, for the next mutant."""
        running = multiprocessing.RawValue("i")
        if pid := os.fork():
            code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            if tests and code != SURVIVED:
                tests.insert(0, tests.pop(running.value))
            return code
        try:
            self._is_mutant = True
            signal.alarm(SECONDS_PER_MUTANT)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            plant(mutant)
            for position, item in enumerate(tests):
                running.value = position
                item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            os._exit(SURVIVED)
        finally:
            os._exit(1)


def report(tester: Tester) -> int:
    """Print the survivors that are not known to be equivalent, and return their number."""
    known = tomllib.loads(EQUIVALENT.read_text(encoding="utf-8"))
    left = [m for m in tester.survivors if m.description not in known.get(m.unit.path.stem, {})]
    for mutant in left:
        print(f"{mutant.unit.path.name}:{mutant.old.lineno}: {mutant.description}")
    counts = {**tester.counts, "equivalent": len(tester.survivors) - len(left), "left": len(left)}
    print(", ".join(f"{count} {name}" for name, count in counts.items()))
    return len(left)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="a file's name without .py")
    names, units = parser.parse_args().names, units_to_mutate()
    known = sorted({unit.path.stem for unit in units})
    if unknown := set(names) - set(known):
        parser.error(f"There is nothing to mutate in {sorted(unknown)}. Choose among {known}.")
    tester = Tester([unit for unit in units if unit.path.stem in (names or known)])
    if pytest.main(["-q", "-s", "-p", "no:cacheprovider", *map(str, TESTS)], plugins=[tester]):
        sys.exit("The tests must pass before faults are planted.")
    return 1 if report(tester) else 0


if __name__ == "__main__":
    sys.exit(main())
