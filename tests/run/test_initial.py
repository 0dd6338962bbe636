import pytest
import torch

import torchmode as tm
from tests import toys

DESIGNS = torch.tensor([[0.25, 0.5, 0.75], [0.0, 1.0, 0.125]])
NAMED = {"variable_names": ["w", "=h", "d"], "objective_names": ["cost", "mass"]}


def first_population(initial, seeds=2, pop_size=8, fn=toys.bowls, **options):
    spy = toys.Spy(fn)
    algorithm = tm.ParetoDE(pop_size=pop_size)
    problem = toys.problem(spy, **options)
    tm.optimize(problem, algorithm, seeds=seeds, generations=0, initial=initial, device="cpu")
    return spy.seen.view(-1, pop_size, 3)


@pytest.mark.parametrize(
    ("initial", "count"),
    [(DESIGNS[0].tolist(), 1), (DESIGNS, 2), (DESIGNS.numpy(), 2), (DESIGNS.expand(2, 2, 3), 2)],
)
def test_given_designs_come_first_and_the_rest_are_sampled(initial, count):
    x = first_population(initial)
    assert torch.equal(x[:, :count], DESIGNS[:count].expand(2, -1, -1))
    assert torch.equal(x[:, count:], first_population(None)[:, count:])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.25 0.5 0.75\n0 1 0.125\n", "utf-8"),
        ("Entwürfe\r\nd;W;'=h\r\n0,75;0,25;0,5\r\n;;\r\n0,125;0;1\r\n", "utf-16"),
    ],
)
def test_a_table_gives_its_designs(tmp_path, text, encoding):
    (tmp_path / "start.csv").write_bytes(text.encode(encoding))
    x = first_population(str(tmp_path / "start.csv"), **NAMED)
    assert torch.equal(x, first_population(DESIGNS))


@pytest.mark.parametrize("options", [{}, NAMED | {"maximize": [False, True]}])
def test_a_result_its_file_and_its_table_start_alike(tmp_path, options):
    problem = toys.problem(**options)
    earlier = tm.optimize(problem, tm.ParetoDE(pop_size=30), seeds=[5, 2**63 - 1], generations=20)
    earlier.save(tmp_path / "result")
    earlier.to_csv(tmp_path / "fronts.csv")
    assert len(earlier.front(5)) > 8
    seeds = [2**63 - 1, 0, 5]
    x = first_population(earlier, seeds, **options)
    for name in ("result", "fronts.csv"):
        assert torch.equal(first_population(tmp_path / name, seeds, **options), x)

    def are_among(designs, found):
        return (designs[:, None] == found.cpu()).all(-1).any(-1).all()

    assert are_among(x[2], earlier.front(5).x)
    assert are_among(x[1], earlier.x.flatten(0, 1))
    assert len(x[1].unique(dim=0)) == 8


def test_a_result_with_nothing_feasible_gives_its_nearest_design():
    problem = toys.problem(lambda x: (toys.bowls(x), 1 + x[:, :1]))
    earlier = tm.optimize(problem, tm.ParetoDE(pop_size=8), generations=2)
    assert torch.equal(first_population(earlier)[1, 0], earlier.least_violating().x.cpu())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1,x2,x3\n0,0,0\n\n0,2,0\n", r"line 4 has x2 = 2.0, but it must lie within \[0.0, 1.0\]"),
        ("0.5,0.5\n", "2 columns of values, but 3 variables"),
        ("0.5,0.5,0.5\n" * 9, "9 designs, but pop_size is 8"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, text, message):
    (tmp_path / "start.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        first_population(tmp_path / "start.csv")


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ([0.5, 0.5], r"shape \(2,\)"),
        ([0.5, torch.nan, 0], "NaN"),
        ([0.5, 0.5, 0.5], "x3 = 0.5, but it must be an integer"),
    ],
)
def test_faulty_designs_are_named(initial, message):
    with pytest.raises(ValueError, match=message):
        first_population(initial, integer=[False, False, True])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"start\.csv does not exist"):
        first_population(tmp_path / "start.csv")


@pytest.mark.parametrize(
    ("columns", "options"),
    [({"x": 0, "y": 1, "z": 2}, {}), ({"d": 2, "cost": 0, "w": 0, "=h": 1}, NAMED)],
)
def test_a_data_frame_gives_its_columns_by_name_or_else_in_order(columns, options):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({name: DESIGNS[:, index].numpy() for name, index in columns.items()})
    assert torch.equal(first_population(frame, **options), first_population(DESIGNS))


def test_a_front_and_a_design_give_their_variables():
    front = tm.Front(DESIGNS, toys.bowls(DESIGNS))
    assert torch.equal(first_population(front), first_population(DESIGNS))
    assert torch.equal(first_population(front.pick()), first_population(front.pick().x))


TUNED = {"variable_names": ["lr", "drop", "decay"]}


@pytest.mark.parametrize(
    "labels",
    [
        ["decay", "lr", "drop"],
        ["params_decay", "params_lr", "params_drop"],
        ["Decay [1/s]", "LR (1/s)", "drop (%)"],
        ["x2", "x0", "x1"],
    ],
)
def test_labels_decide_the_order_of_the_variables(tmp_path, labels):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(DESIGNS[:, [2, 0, 1]].numpy(), columns=labels)
    frame.to_csv(tmp_path / "start.csv")
    series = [row for _, row in frame.iterrows()]
    for initial in (frame, tmp_path / "start.csv", series, frame.to_records(index=False)):
        assert torch.equal(first_population(initial, **TUNED)[0, :2], DESIGNS)
    assert torch.equal(first_population(series[0], **TUNED)[0, 0], DESIGNS[0])


def test_labels_that_match_in_part_or_not_at_all_are_named(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(DESIGNS.numpy(), columns=["drop", "learning_rate", "decay"])
    frame.to_csv(tmp_path / "start.csv")
    for initial in (frame, frame.iloc[0], tmp_path / "start.csv"):
        with pytest.raises(ValueError, match="no column 'lr'"):
            first_population(initial, **TUNED)
    frame.columns = ["a", "b", "c"]
    frame.to_csv(tmp_path / "start.csv")
    for initial in (frame, tmp_path / "start.csv"):
        with pytest.warns(UserWarning, match="in order: a as lr, b as drop, c as decay"):
            assert torch.equal(first_population(initial, **TUNED)[0, :2], DESIGNS)


def test_a_result_gives_its_variables_by_name():
    problem = toys.problem(variable_names=["decay", "lr", "drop"])
    earlier = tm.optimize(problem, tm.ParetoDE(pop_size=8), generations=1, device="cpu")
    x = earlier.front().x[:, [1, 2, 0]]
    assert torch.equal(first_population(earlier, **TUNED)[0, : len(x)], x)


def test_of_optunas_trials_the_best_complete_ones_start(tmp_path):
    pandas = pytest.importorskip("pandas")
    share = [number / 16 for number in range(12)]
    trials = {"number": range(12), "values_0": share, "values_1": share, "params_decay": 0.0}
    trials |= {"params_drop": 1.0, "params_lr": share, "state": ["FAIL"] + ["COMPLETE"] * 11}
    pandas.DataFrame(trials).to_csv(tmp_path / "trials.csv")
    for initial in (pandas.DataFrame(trials), tmp_path / "trials.csv"):
        x = first_population(initial, **TUNED)[0]
        assert sorted(x.tolist()) == [[lr, 1, 0] for lr in share[1:9]]
