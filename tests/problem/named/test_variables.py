"""Problems of named variables: what their functions get, and what is refused."""

import enum
import math

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys

SMALL = tm.GDE3(pop_size=8)
DESIGN = {
    "wall": 2.0,
    "damping": 0.001,
    "ribs": 4,
    "bore": 25,
    "finish": "fine",
    "material": "alu",
    "coated": True,
}


def sampled(variable, count=2000, **options):
    """The values of `variable` in a first population, beside a real that keeps designs apart."""
    problem = tm.Problem.from_variables(None, {"v": variable, "r": tm.Real(0, 1)}, ["a"])
    optimizer = tm.Optimizer(problem, tm.GDE3(pop_size=count), **options)
    return [design["v"] for design in optimizer.ask_dicts()]


@pytest.mark.parametrize("dtype", [None, torch.float32])
@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (tm.Integer(-1, 2), [-1, 0, 1, 2]),
        (tm.Binary(), [False, True]),
        (tm.Ordered([0.3, 0.1, 7]), [0.3, 0.1, 7]),
        (tm.Ordered(np.array([8, 16])), [8, 16]),
        (
            tm.Choice([None, (64, 64), torch.nn.ReLU, 1, 1.0]),
            [None, (64, 64), torch.nn.ReLU, 1, 1.0],
        ),
        (tm.Choice(["only"]), ["only"]),
    ],
)
def test_each_value_comes_as_it_was_written_and_equally_often(variable, values, dtype):
    seen = list(map(repr, sampled(variable, dtype=dtype)))
    assert set(seen) == set(map(repr, values))
    for value in values:
        assert seen.count(repr(value)) / len(seen) == pytest.approx(1 / len(values), abs=0.04)


@pytest.mark.parametrize("dtype", [None, torch.float32])
def test_a_log_scale_gives_each_decade_its_share_within_the_bounds(dtype):
    values = np.array(sampled(tm.Real(1e-12, 1e3, log=True), dtype=dtype))
    assert np.histogram(np.log10(values), 5, (-12, 3))[0] == pytest.approx([400] * 5, abs=60)

    problem = tm.Problem.from_variables(
        lambda d: {"a": d["v"], "b": -d["v"]}, {"v": tm.Real(0.3, 0.7, log=True)}, ["a", "b"]
    )
    x = tm.optimize(problem, SMALL, generations=30, dtype=dtype).x.double()
    assert 0.3 <= x.min() < 0.3 + 1e-7
    assert 0.7 >= x.max() > 0.7 - 1e-7


def bowls_of_logarithms(x):
    shifted = (x / 1e-8).log10()
    return torch.stack([shifted.square().sum(-1), (shifted - 1).square().sum(-1)], -1)


def test_many_decades_draw_a_warning_and_a_log_scale_solves_them():
    problem = tm.Problem(bowls_of_logarithms, [1e-12] * 2, [1e3] * 2)
    with pytest.warns(RuntimeWarning, match=r"'x1'.*15 decades.*Real\(1e-12, 1000, log=True\)"):
        tm.optimize(problem, generations=30)
    tm.optimize(tm.Problem(toys.bowls, [1e-12] * 2, [1] * 2), generations=30)

    def named(design):
        return dict(
            zip("ab", bowls_of_logarithms(torch.stack([*design.values()], -1)).T, strict=True)
        )

    variables = dict.fromkeys("uv", tm.Real(1e-12, 1e3, log=True))
    problem = tm.Problem.from_variables(named, variables, ["a", "b"], batched=True)
    result = tm.optimize(problem, seeds=3, generations=30)
    assert result.score("hypervolume", ref=[2.2, 2.2]).min() > 0.9 * 4.173


def test_a_batched_function_gets_tensors_and_gives_the_same_run():
    seen = {}

    def batched(design):
        seen.update(design)
        rows = [
            {name: column[row].item() for name, column in design.items()}
            for row in range(len(design["wall"]))
        ]
        for row in rows:
            for name in ("finish", "material"):
                row[name] = toys.VARIABLES[name].options[row[name]]
        outputs = list(map(toys.bracket, rows))
        return {name: [row[name] for row in outputs] for name in outputs[0]}

    together = tm.optimize(toys.named(batched, batched=True), SMALL, seeds=2, generations=3)
    real, whole = torch.float64, torch.int64
    assert [part.dtype for part in seen.values()] == [real, real, *[whole] * 4, torch.bool]
    assert set(seen["bore"].tolist()) <= {20, 25, 32}
    assert (
        together.to_dicts() == tm.optimize(toys.named(), SMALL, seeds=2, generations=3).to_dicts()
    )


def test_a_design_is_evaluated_by_name_or_in_order():
    problem, expected = toys.named(), [[49.0, 601.999]]
    assert problem.evaluate(DESIGN).f.tolist() == expected[0]
    for designs in ([DESIGN], [list(DESIGN.values())], [[2.0, 0.001, 4, 25, 1, 1, 1]]):
        assert problem.evaluate(designs).f.tolist() == expected


def test_equalities_are_met_beside_every_type():
    def fn(design):
        return toys.bracket(design) | {"gap": design["wall"] - 1 - design["damping"] ** 0.5}

    result = tm.optimize(toys.named(fn, equalities=["gap"]), tm.AutoDE(pop_size=30), generations=20)
    gaps = [abs(fn(design)["gap"]) for design in result.to_dicts()]
    assert len(gaps) > 10
    assert max(gaps) <= 1e-4


class Finish(enum.Enum):
    MATT, GLOSS = 1, 2


def test_objects_as_options_are_stored_by_their_names_and_found_again(tmp_path):
    options = [torch.nn.ReLU, Finish.MATT, lambda: 0, lambda: 1, (1, "a"), None, "=1+1", "max"]

    def fn(design):
        return {"a": (place := options.index(design["v"])), "b": -place}

    problem = tm.Problem.from_variables(fn, {"v": tm.Choice(options)}, ["a", "b"])
    result = tm.optimize(problem, SMALL, generations=9)
    assert [design["v"] for design in result.to_dicts()] == options
    assert repr(result.front()[0]) == "Design(v=ReLU, a=0, b=0)"
    result.save(tmp_path / "result")
    result.to_csv(tmp_path / "front.csv")
    labels = ["ReLU", "Finish.MATT", "<lambda> #2", "<lambda> #3", *options[4:]]
    assert [design["v"] for design in tm.load(tmp_path / "result").to_dicts()] == labels
    assert "'=1+1" in (tmp_path / "front.csv").read_text()
    for file in ("result", "front.csv"):
        asked = tm.Optimizer(problem, SMALL, initial=tmp_path / file).ask_dicts()
        assert [design["v"] for design in asked] == options


@pytest.mark.parametrize(
    ("variable", "error", "message"),
    [
        (tm.Choice([]), ValueError, "needs at least one option"),
        (tm.Ordered(()), ValueError, "needs at least one option"),
        (tm.Choice("abc"), TypeError, "needs a list of options"),
        (tm.Ordered({1, 2}), TypeError, "needs a list of options"),
        (tm.Choice(["a", "b", "a"]), ValueError, "lists a 2 times"),
        (tm.Ordered([1, 1.0]), ValueError, "lists 1.0 2 times"),
        (tm.Real(0, 1, log=True), ValueError, "a log scale needs bounds above 0"),
        (tm.Real(-1, 1, log=True), ValueError, "a log scale needs bounds above 0"),
        (tm.Real(1, 2, log="no"), TypeError, "True or False"),
        (tm.Real(2, 1), ValueError, "lower must not exceed upper"),
        (tm.Real(0, math.inf), ValueError, "finite"),
        (tm.Real("0", 1), TypeError, "two numbers"),
        (tm.Integer(0.2, 0.8), ValueError, "no integer"),
        ((0, 1), TypeError, r"must be one of tm\.Real"),
        (tm.Binary, TypeError, r"tm\.Binary\(\)"),
    ],
)
def test_a_faulty_variable_is_named(variable, error, message):
    with pytest.raises(error, match=f"Variable 'odd'.*{message}"):
        toys.named(variables={"fine": tm.Binary(), "odd": variable})


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"variables": {}}, TypeError, "variables must be a dict"),
        ({"objectives": {"mass": "minimise"}}, ValueError, '\'mass\' must be "min" or "max"'),
        ({"objectives": "mass"}, TypeError, "objectives must be a list"),
        ({"objectives": []}, ValueError, "objectives is empty"),
        ({"objectives": ["wall"]}, ValueError, "'wall' is taken"),
        ({"constraints": "overstress"}, TypeError, "constraints must be a list"),
        ({"constraints": ["mass"]}, ValueError, "'mass' is taken"),
        ({"batched": True, "workers": 2}, ValueError, "once for each design"),
        ({"constraint": []}, TypeError, "Did you mean 'constraints'"),
    ],
)
def test_a_faulty_description_is_refused(arguments, error, message):
    arguments = {"variables": toys.VARIABLES, "objectives": ["mass"]} | arguments
    with pytest.raises(error, match=message):
        tm.Problem.from_variables(toys.bracket, **arguments)


@pytest.mark.parametrize("on_error", ["raise", "fail"])
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (lambda v: {"mass": v, "overstress": v}, "without 'life'. Add it"),
        (lambda v: {"mass": v, "lfie": v, "overstress": v}, "without 'life'. Is 'lfie' misspelt"),
        (lambda v: {"mass": v, "life": "long", "overstress": v}, "'long' as 'life'"),
        (lambda v: {"mass": v, "life": [v, v], "overstress": v}, "as 'life', but one real number"),
        (lambda v: {"mass": v, "life": v, "overstress": v < 1}, "True or False as 'overstress'"),
        (lambda v: (v, v), "a dict with the keys 'mass', 'life', 'overstress'"),
    ],
)
def test_a_faulty_return_names_the_key(returns, message, batched, on_error):
    problem = toys.named(lambda d: returns(d["wall"]), batched=batched, on_error=on_error)
    with pytest.raises(ValueError, match=message):
        tm.optimize(problem, SMALL)


def test_options_that_float32_confuses_are_refused():
    with pytest.raises(ValueError, match="'v' has options that float32 cannot tell apart"):
        sampled(tm.Ordered([1, 1 + 1e-9]), dtype=torch.float32)


def test_a_checkpoint_of_other_options_is_refused(tmp_path):
    tm.optimize(toys.named(), SMALL, generations=1, checkpoint=tmp_path / "run")
    changed = toys.named(
        variables=toys.VARIABLES | {"material": tm.Choice(["alu", "steel", "oak"])}
    )
    with pytest.raises(ValueError, match=r"material.*'cfrp'.*'oak'"):
        tm.optimize(changed, SMALL, generations=2, checkpoint=tmp_path / "run")


def test_workers_give_the_same_designs_and_outputs():
    alone, shared = (tm.optimize(toys.named(workers=n), SMALL, generations=1) for n in (1, 2))
    assert shared.to_dicts() == alone.to_dicts()
