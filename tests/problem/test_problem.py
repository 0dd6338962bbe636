import inspect
import math
from fractions import Fraction

import cloudpickle
import numpy as np
import pytest
import torch

import torchmode as tm
from tests.problem.evaluation.cases import BOX, WAYS, on_arrays, on_tensors, pair, run
from tests.toys import assert_same_runs, assert_true

OPTIONS = {
    "maximize": [False, True],
    "integer": [False, False, True],
    "name": "beam",
    "variable_names": ["w", "h", "n"],
    "objective_names": ["cost", "life"],
    "tolerance": 0.5,
    "front": [[0.0, 1.0]],
    "reference_point": [3.0, -1.0],
    "source": "a book",
    "on_error": "fail",
    "noisy": True,
    "n_obj": 2,
    "n_ineq": 0,
    "n_eq": 0,
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_in_takes_every_option_and_gives_the_same_run(way):
    make, fn = WAYS[way]
    assert set(inspect.signature(make).parameters) - {"workers", "timeout", "retries"} == {
        "fn",
        "lower",
        "upper",
        *OPTIONS,
    }
    problem = cloudpickle.loads(cloudpickle.dumps(make(fn, *BOX, **OPTIONS)))
    result = run(problem)
    assert_same_runs(result, run(tm.Problem(on_tensors, *BOX, **OPTIONS)))
    assert_true(result, problem)
    assert list(result.to_pandas()) == ["seed", "w", "h", "n", "cost", "life"]
    assert (problem.name, problem.tolerance, problem.source) == ("beam", 0.5, "a book")
    assert problem.pareto_front().tolist() == [[0, 1]]
    assert problem.reference_point.tolist() == [3, -1]


@pytest.mark.parametrize("way", ["arrays", "one design"])
def test_numpy_code_gets_float64_arrays_and_exactly_the_budget(way, device):
    seen = []

    def beam(x):
        seen.append(x)
        return on_arrays(x)

    result = run(WAYS[way][0](beam, *BOX), dtype=torch.float32, device=device)
    assert {(type(x), x.dtype.name, x.ndim) for x in seen} == {
        (np.ndarray, "float64", 2 if way == "arrays" else 1)
    }
    assert sum(x.size // 3 for x in seen) == result.evaluations.sum()
    assert (result.f.dtype, result.problem.name) == (torch.float32, "beam")


@pytest.mark.parametrize(
    ("returned", "f", "g", "h"),
    [
        (1.5, [1.5], [], []),
        ((1, np.float32(2), torch.tensor(3.0, requires_grad=True)), [1, 2, 3], [], []),
        ([1, 2], [1, 2], [], []),
        (np.array([[1, 2]]), [1, 2], [], []),
        (([1, 2], 3), [1, 2], [3], []),
        ((1, [2, 3]), [1], [2, 3], []),
        (((1, 2), np.array([3]), [4, 5]), [1, 2], [3], [4, 5]),
        (([1, 2], None, 4), [1, 2], [], [4]),
        (([1, 2], []), [1, 2], [], []),
        (([1], np.array([2])), [1], [2], []),
        ((np.array([1]), np.array([2, 3])), [1], [2, 3], []),
        ((Fraction(1, 2), 2**70), [0.5, 2.0**70], [], []),
    ],
)
def test_what_a_function_of_one_design_may_return(returned, f, g, h):
    problem = tm.Problem.from_function(lambda x: returned, *BOX, n_obj=len(f))
    values = problem.evaluate(torch.zeros(4, 2, 3))
    assert [part.tolist() for part in values] == [[[row] * 2] * 4 for row in (f, g, h)]


@pytest.mark.parametrize("way", WAYS)
def test_writing_into_x_and_reusing_a_buffer_do_no_harm(way):
    make, fn = WAYS[way]
    buffers = {}

    def untidy(x):
        f = fn(x)
        buffer = buffers.setdefault(x.shape, f)
        buffer[...] = f
        x[...] = -7
        return buffer

    problem = make(untidy, *BOX)
    assert_same_runs(run(problem), run(make(fn, *BOX)))
    x = torch.ones(3, dtype=torch.float64)
    first = problem.evaluate(x)
    problem.evaluate(0 * x)
    assert (x.tolist(), first.f.tolist()) == ([1, 1, 1], [2, 0])


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f.tolist(),
        lambda f: list(f),
        lambda f: list(f.T),
        lambda f: f.long(),
        lambda f: f.half(),
        lambda f: f.numpy().astype(">i4"),
        lambda f: f.T.contiguous().T,
    ],
)
def test_lists_integers_and_other_dtypes_do_no_harm(convert):
    def steps(x):
        return (on_tensors(x) * 100).round()

    problem = tm.Problem(lambda x: convert(steps(x)), *BOX)
    assert_same_runs(run(problem), run(tm.Problem(steps, *BOX)))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"lower": [0, 2, 0]}, ValueError, "'x2'.*must not exceed"),
        ({"upper": [1, 1, math.inf], "variable_names": list("abc")}, ValueError, "'c'.*finite"),
        ({"upper": [1, 1]}, ValueError, r"\(3,\) and upper \(2,\)"),
        ({"fn": "beam"}, TypeError, "fn must be a function"),
        ({"maximise": True}, TypeError, "maximise"),
        ({"on_error": "failed"}, ValueError, "Did you mean 'fail'"),
        ({"n_obj": 3, "maximize": [True, False]}, ValueError, "one entry per objective"),
        ({"n_ineq": -1}, ValueError, "n_ineq must be at least 0"),
        ({"front": [[0, 1]], "n_obj": 3}, ValueError, "3 objectives, but its front has 2"),
        ({"front": [[0, 1, 2]]}, ValueError, r"\(16, 2\), but \(16, 3\) was expected"),
        ({"n_eq": 1}, ValueError, "equality constraints of shape"),
    ],
)
def test_a_faulty_description_is_named(way, options, error, message):
    make, fn = WAYS[way]
    with pytest.raises(error, match=message):
        run(make(**({"fn": fn, "lower": BOX[0], "upper": BOX[1]} | options)))


@pytest.mark.parametrize("on_error", ["raise", "fail"])
@pytest.mark.parametrize(
    ("way", "fn", "error", "message"),
    [
        ("tensors", lambda x: on_tensors(x).T, ValueError, r"\(2, 16\).*\(16, 3\).*transposed"),
        ("arrays", lambda x: np.array(pair(x)), ValueError, "transposed"),
        ("arrays", pair, ValueError, "np.column_stack"),
        ("tensors", lambda x: None, TypeError, "returned None"),
        ("one design", lambda x: "1.5", TypeError, "returned '1.5'"),
        ("one design", lambda x: [[1, 2], [3]], TypeError, r"\[f1, f2\], \[g1, g2\]"),
        ("one design", lambda x: (x[:1] ** 2, x[:1] - 2), ValueError, "objectives or constraints"),
        ("one design", lambda x: (x[0], x[:1]), ValueError, "objectives or constraints"),
        ("one design", lambda x: (1, 2, 3, [4]), ValueError, "tuple of 4"),
        ("one design", lambda x: x[: 2 + (x[0] > 0.5)], ValueError, r"\(16, 2\), but \(16, 3\)"),
    ],
)
def test_a_faulty_return_is_named(way, fn, error, message, on_error):
    with pytest.raises(error, match=message):
        run(WAYS[way][0](fn, *BOX, on_error=on_error))


@pytest.mark.parametrize("later", [lambda x: x, lambda x: (x[:, :2], x)])
def test_the_widths_may_not_change_between_calls(later):
    stages = iter([on_tensors, on_tensors, later])
    with pytest.raises(ValueError, match=r"shape \(16, 3\), but \(16, [02]\) was expected"):
        run(tm.Problem(lambda x: next(stages)(x), *BOX))


def test_the_front_may_be_a_file(tmp_path):
    (tmp_path / "front.csv").write_text("b;a\n0,5;1\n", encoding="utf-16")
    problem = tm.Problem(on_tensors, *BOX, objective_names=["a", "b"], front=tmp_path / "front.csv")
    assert problem.pareto_front().tolist() == [[1, 0.5]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variable_names": ["f1", "b"]}, "give objective_names"),
        ({"variable_names": ["f2", "b"], "n_obj": 2}, "'f2' is taken"),
        ({"variable_names": {"a", "b"}}, "variable_names must be a list"),
        ({"objective_names": 5}, "objective_names must be a list"),
        ({"reference_point": [1, float("nan")]}, "one finite number per objective"),
        ({"reference_point": "far"}, "one finite number per objective"),
        ({"front": [0, 1]}, r"front has shape \(2,\)"),
        ({"front": [[0, math.nan]]}, "front must be finite, but row 0"),
        ({"front": {"f1": [0]}}, "front must be real numbers"),
        ({"tolerance": True}, "tolerance must be a number"),
    ],
)
def test_a_description_that_would_fail_after_the_run_is_refused_before(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tm.Problem(None, [0, 0], [1, 1], **options)


def test_a_description_may_come_in_any_usual_type():
    names = {"variable_names": iter(["f1", "b"]), "objective_names": ["cost"]}
    problem = tm.Problem(None, [0, 0], [1, 1], tolerance=np.float32(0.5), source=2002, **names)
    assert (problem.variable_names, problem.tolerance, problem.source) == (("f1", "b"), 0.5, "2002")


@pytest.mark.parametrize("way", ["arrays", "one design"])
@pytest.mark.parametrize("pack", [lambda f: f, list])
def test_a_masked_value_is_a_failed_evaluation(way, pack):
    def masked(x):
        return np.ma.masked_greater(on_arrays(x), 1)

    make = WAYS[way][0]
    result = run(make(lambda x: pack(masked(x)), *BOX))
    assert result.failures.all()
    assert_same_runs(result, run(make(lambda x: masked(x).filled(math.nan), *BOX)))


@pytest.mark.parametrize("pack", [list, lambda f: list(f.T)], ids=["rows", "columns"])
def test_a_square_list_of_arrays_is_never_guessed_at(pack):
    problem, x = tm.Problem.from_numpy(lambda x: pack(on_arrays(x)), *BOX), np.eye(3)[::-1] * 2
    with pytest.raises(ValueError, match="may be rows or columns"):
        problem.evaluate(x[:2])
    assert problem.evaluate(x).f.tolist() == [[2, 1], [0, 1], [2, 1]]
    assert problem.evaluate(x[:2]).f.tolist() == [[2, 1], [0, 1]]


def test_designs_may_come_in_any_usual_type():
    problem, x = tm.Problem(on_tensors, *BOX), np.array([[3.0, 2, 1], [1, 2, 3]])
    x.flags.writeable = False
    for given in (x, x[::-1].copy()[::-1], list(torch.tensor(x)), torch.tensor(x).long()):
        assert problem.evaluate(given).f.tolist() == [[4, -5], [4, -1]]
    for given in ("abc", torch.zeros(3, dtype=torch.complex64)):
        with pytest.raises(TypeError, match="designs x must be real numbers"):
            problem.evaluate(given)


@pytest.mark.parametrize("way", ["arrays", "one design"])
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1, -1e7), (1e-50, 0)])
def test_an_objective_that_float32_would_blur_is_named(way, scale, offset):
    def fn(x):
        return on_arrays(x) * [1, scale] + [0, offset]

    with pytest.warns(UserWarning, match="Objective 2 .* dtype=torch.float64") as caught:
        run(WAYS[way][0](fn, *BOX), dtype=torch.float32)
    assert len(caught) == 1
    assert run(WAYS[way][0](fn, *BOX)).f[..., 1].unique().numel() > 2

    optimizer = tm.Optimizer(tm.Problem(None, *BOX), dtype=torch.float32, device="cpu")
    with pytest.warns(UserWarning, match="Objective 2"):
        optimizer.tell(fn(optimizer.ask().double().numpy()))


def test_a_constant_with_rounding_errors_is_not_taken_for_blurred():
    problem = tm.Problem.from_numpy(lambda x: (x / x.sum(1, keepdims=True)).sum(1), *BOX)
    assert (run(problem, dtype=torch.float32).f == 1).all()
