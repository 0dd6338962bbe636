"""The public names, signatures and flags, which are a promise.

`surface.txt` lists them. After a deliberate addition, renew it with `python -m tests.test_surface`.
"""

import argparse
import dataclasses
import inspect
import types
from pathlib import Path

import pytest

import torchmode as tm
from torchmode import cli

STORED = Path(__file__).with_name("surface.txt")
PACKAGES = [tm, *(part for name in tm.__all__ if inspect.ismodule(part := getattr(tm, name)))]


def signature(function):
    """Names, order, kinds and defaults. Annotations print differently in each Python."""
    parameters = [
        one.replace(annotation=one.empty)
        for one in inspect.signature(function).parameters.values()
        if one.name != "self" and not one.name.startswith("_")
    ]
    return str(inspect.Signature(parameters))


def class_lines(path, kind):
    is_record = issubclass(kind, tuple)
    yield f"{path}{signature(kind if is_record else kind.__init__)}"
    if kind is not tm.Algorithm and issubclass(kind, tm.Algorithm):
        known = {*dir(tm.Algorithm), *(field.name for field in dataclasses.fields(kind))}
    elif dataclasses.is_dataclass(kind):
        known = {field.name for field in dataclasses.fields(kind)}
    else:
        known = {*dir(kind.__base__), *getattr(kind, "_fields", ())}
    for name in sorted(set(dir(kind)) - known):
        if not name.startswith("_"):
            member = getattr(kind, name)
            yield f"{path}.{name}{signature(member) if inspect.isroutine(member) else ''}"


def name_lines():
    for package in PACKAGES:
        for name in sorted(package.__all__):
            path, value = f"tm{package.__name__[len('torchmode') :]}.{name}", getattr(package, name)
            if isinstance(value, type) and value.__module__.startswith("torchmode."):
                yield from class_lines(path, value)
            else:
                yield path + (signature(value) if isinstance(value, types.FunctionType) else "")


def attribute_lines():
    """What only an instance shows."""
    instances = {
        "tm.Problem": tm.Problem(None, [0], [1]),
        "tm.problems.get": tm.problems.get("s_zdt1"),
        "tm.Optimizer": tm.Optimizer("zdt1"),
        "tm.ObjectiveError": tm.ObjectiveError(""),
    }
    for path, instance in instances.items():
        yield from (f"{path}(...).{name}" for name in sorted(vars(instance)) if name[0] != "_")


def registry_lines():
    for name in tm.algorithms.names():
        yield f"algorithm {name} = tm.{type(tm.algorithms.get(name)).__name__}"
    for name in tm.problems.names():
        yield f"problem {name}{signature(tm.problems.REGISTRY.factory(name))}"
    yield from (f"indicator {name}" for name in tm.indicators.names())


def flag_lines(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flag_lines(command)
        elif action.dest != "help":
            facts = {"nargs": action.nargs, "choices": action.choices, "default": action.default}
            shown = [
                f"{key}={value}"
                for key, value in facts.items()
                if value not in (None, 0, [], argparse.SUPPRESS)
            ]
            words = action.option_strings or [action.dest.upper()]
            is_required = action.required and action.option_strings
            yield " ".join([parser.prog, *words, *shown, *["required"] * bool(is_required)])


def surface():
    return [*name_lines(), *attribute_lines(), *registry_lines(), *flag_lines(cli._parser())]


def test_the_surface_is_the_stored_one():
    stored, found = set(STORED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert sorted(stored - found) == [], "promised, but changed or gone"
    assert sorted(found - stored) == [], "public, but not in surface.txt"


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_completion_offers_the_public_names_alone(package):
    assert dir(package) == sorted(package.__all__)


def test_a_thing_has_one_public_name():
    things = [getattr(package, name) for package in PACKAGES for name in package.__all__]
    assert len(set(map(id, things))) == len(things)


def test_every_public_function_and_class_is_documented():
    for package in PACKAGES:
        for name in package.__all__:
            thing = getattr(package, name)
            if getattr(thing, "__module__", "").startswith("torchmode."):
                assert thing.__doc__, name
                assert not thing.__doc__.startswith(f"{name}("), name  # a dataclass's stand-in


if __name__ == "__main__":
    STORED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
