"""Every registered kernel runs, equals the torch definition, and withstands a malformed call."""

import functools

import pytest
import torch
from torch import Tensor
from torch.utils._pytree import keystr, tree_flatten_with_path, tree_map_only

from tests.backends.examples import examples
from tests.ops.cases import DTYPES, assert_same_bits
from tests.paths import BACKENDS, assert_like_torch, kernels, on_copies, on_path, outcome_on
from torchmode import _dispatch

KERNELS = [
    pytest.param(path, operator, id=f"{path}-{operator.__name__}")
    for path in ("numpy", "compiled")
    for operator in _dispatch.kernels_of(BACKENDS[path])
]
OPERATORS = {case.values[1].__name__: case.values[1] for case in KERNELS}
examples_in = functools.cache(examples)


def test_every_example_has_a_kernel_and_every_kernel_an_example():
    assert OPERATORS.keys() == examples_in(torch.float32).keys()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("path", "operator"), KERNELS)
def test_a_kernel_runs_and_equals_torch(path, operator, dtype):
    arguments = examples_in(dtype)[operator.__name__]
    with on_path("torch"), _dispatch.recording() as by_torch:
        expected = on_copies(operator, arguments)
    with on_path(path), _dispatch.recording() as calls:
        result = on_copies(operator, arguments)
    assert {backend for _, backend in by_torch} == {"torch"}
    assert calls == {(operator.__name__, BACKENDS[path]): 1}
    assert_same_bits(result, expected)


def reshaped(tensor):
    yield "a leading axis", tensor[None]
    yield "a second axis", torch.stack([tensor, tensor], 1)
    yield "a last axis", tensor[..., None]
    yield "no leading axis", tensor[0]
    for axis, size in enumerate(tensor.shape):
        for length in sorted({0, 1, size - 1} & set(range(size))):
            yield f"{length} along axis {axis}", tensor.narrow(axis, 0, length)


def altered_values(value):
    if isinstance(value, Tensor):
        yield from reshaped(value)
        for dtype in (torch.bool, torch.int16, torch.int32, torch.int64, *DTYPES):
            if dtype != value.dtype:
                yield str(dtype), value.to(dtype)
        yield "None", None
    elif type(value) is int:
        for count in (0, -1, value + 30):
            yield str(count), count


def altered_calls(arguments):
    """Calls with one argument or field altered, and calls with all tensors altered alike."""
    found, structure = tree_flatten_with_path(arguments)
    leaves = [leaf for _, leaf in found]
    for position, (place, leaf) in enumerate(found):
        for label, value in altered_values(leaf):
            changed = [*leaves[:position], value, *leaves[position + 1 :]]
            yield f"{keystr(place)} with {label}", structure.unflatten(changed)
    for label, change in {
        "a leading axis": lambda tensor: tensor[None],
        "a second axis": lambda tensor: torch.stack([tensor, tensor], 1),
        "no leading axis": lambda tensor: tensor[0],
        "no runs": lambda tensor: tensor[:0],
    }.items():
        yield f"all with {label}", tree_map_only(Tensor, change, arguments)


# These calls have sound shapes, but their values break what the operator asks of its caller. They
# must not crash, but may give anything.
BROKEN_PROMISES = {
    ("extend_front", "[1] with 0"),  # the old rows are no front
    ("pick_nearby", "[0] with 1 along axis 1"),  # there are fewer members than `size` says
    ("pick_nearby", "[0] with 11 along axis 1"),
}


@pytest.mark.parametrize("name", OPERATORS)
def test_an_altered_call_gives_torchs_result_or_an_error(name):
    for label, arguments in altered_calls(examples_in(torch.float32)[name]):
        if (name, label) in BROKEN_PROMISES:
            outcome_on(kernels(), OPERATORS[name], arguments)
        else:
            assert_like_torch(OPERATORS[name], arguments, label)


def test_clustering_stays_within_its_table_when_no_distance_is_finite():
    distance = torch.full((2, 6, 6), torch.inf)
    with on_path("compiled"):
        cluster = OPERATORS["average_linkage"](distance, torch.tensor([5, 5]), 5)
    assert cluster.tolist() == [list(range(6))] * 2


@pytest.mark.parametrize(("path", "operator"), KERNELS)
def test_no_kernel_takes_a_companion_on_another_device(path, operator):
    found, structure = tree_flatten_with_path(examples_in(torch.float32)[operator.__name__])
    leaves = [leaf for _, leaf in found]
    kernel = _dispatch.kernels_of(BACKENDS[path])[operator]
    assert kernel.when(*structure.unflatten(leaves))
    for position, leaf in enumerate(leaves):
        if position and isinstance(leaf, Tensor):
            changed = [*leaves[:position], leaf.to("meta"), *leaves[position + 1 :]]
            assert not kernel.when(*structure.unflatten(changed))
