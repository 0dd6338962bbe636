import moocore
import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.problems.helpers import designs
from torchmode import problems

UNKNOWN = ["wfg3", "car_side_impact", "crashworthiness", "rocket_injector"]
CASES = [
    *((name, {}) for name in problems.names() if name not in UNKNOWN),
    *((name, {"n_obj": 2}) for name in ("dtlz5", "dtlz7", "c2_dtlz2", "wfg1", "wfg2", "wfg3")),
    *((name, {"n_obj": 5}) for name in ("dtlz1", "dtlz7", "s_dtlz2", "wfg1", "wfg2", "wfg9")),
]


def minimised(problem, values):
    return np.asarray(values) * (-1 if problem.maximize else 1)


@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_a_front_is_dense_undominated_and_inside_its_reference_point(name, options):
    problem = problems.get(name, **options)
    front = minimised(problem, problem.pareto_front())
    assert front.shape[1] == problem.n_obj
    assert 1500 < len(front) < 11_000
    margin = (minimised(problem, problem.reference_point) - front.max(0)) / np.ptp(front, axis=0)
    assert margin == pytest.approx(0.1, abs=0.02)
    assert moocore.is_nondominated(front).mean() > 0.999  # rounding may tie the ends of pieces


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in problems.names() if problems.get(name).n_var <= 3),
        *((name, {"n_var": 2}) for name in ("zdt1", "zdt2", "zdt3")),
        *((name, {"n_var": 3}) for name in ("mw1", "mw2", "mw3", "uf1", "uf2", "uf4", "uf7")),
        *((name, {"n_var": 3}) for name in ("dtlz2", "dtlz5", "dtlz7", "c2_dtlz2")),
        *((name, {"n_obj": 2, "k": 1, "n_var": 3}) for name in ("wfg2", "wfg3", "wfg6")),
        ("wfg2", {"k": 2, "n_var": 4}),
        *((name, {}) for name in ("osy", "welded_beam", "disk_brake", "speed_reducer")),
    ],
    ids=str,
)
def test_no_feasible_design_beats_the_front_or_extends_it(name, options):
    problem = problems.get(name, **options)
    out = problem.evaluate(designs(problem, 100_000, spill=0.1))
    front = minimised(problem, problem.pareto_front())
    found = moocore.filter_dominated(minimised(problem, out.f[(out.g <= 0).all(dim=1)]))
    scale = np.ptp(front, axis=0)
    # How far the front must move to cover what was found: no further than its own spacing.
    shortfall = moocore.epsilon_additive(front / scale, ref=found[::5] / scale)
    assert shortfall < (1e-3 if problem.n_obj == 2 else 3e-2)


@pytest.mark.parametrize("name", ["bnh", "srn", "tnk", "constr", "ctp2", "two_bar_truss", "mop7"])
def test_feasible_designs_come_near_all_of_the_front(name):
    problem = problems.get(name)
    x = designs(problem, 400_000, spill=0.02)
    out = problem.evaluate(x / 100 if name == "mop7" else x)
    front = problem.pareto_front().numpy()
    found = moocore.filter_dominated(out.f[(out.g <= 0).all(dim=1)].numpy())
    scale = np.ptp(front, axis=0)
    assert moocore.epsilon_additive(found / scale, ref=front / scale) < 0.03


@pytest.mark.parametrize(
    ("name", "options"),
    [*((name, {}) for name in UNKNOWN), ("dtlz5", {"n_obj": 4}), ("dtlz6", {"n_obj": 4})],
)
def test_an_unknown_front_is_none(name, options):
    assert problems.get(name, **options).pareto_front() is None


@pytest.mark.parametrize(
    ("name", "pieces"), [("zdt1", 1), ("zdt3", 5), ("mop6", 4), ("kursawe", 4), ("ctp2", 13)]
)
def test_points_are_evenly_spaced_within_each_piece(name, pieces):
    steps = np.linalg.norm(np.diff(problems.get(name).pareto_front().numpy(), axis=0), axis=1)
    steps /= np.median(steps)
    assert (steps > 5).sum() == pieces - 1
    assert np.mean(abs(steps - 1) < 0.2) > 0.99


def test_the_ends_of_fronts():
    ends = {
        "zdt3": [(0, 1), (0.8518329, -0.7733690)],
        "zdt6": [(0.2807753, 0.9211652), (1, 0)],
        "kita": [(6.5, 7.5), (-3, 8.5)],
        "speed_reducer": [(2771.915, 1300), (5777.920, 694.706)],
        "osy": [(-274, 76), (-42, 4)],
    }
    for name, expected in ends.items():
        front = problems.get(name).pareto_front().numpy()
        np.testing.assert_allclose(front[[0, -1]], expected, rtol=1e-6, atol=1e-9, err_msg=name)


def test_against_the_full_reference_fronts(shared):
    for path in (shared / "fronts").glob("*.csv"):
        theirs, ours = np.loadtxt(path, delimiter=","), problems.get(path.stem).pareto_front()
        tree = KDTree(theirs)
        spacing = np.median(tree.query(theirs, k=2)[0][:, 1])
        assert tree.query(ours)[0].max() < 1.5 * spacing, path.stem
        assert KDTree(ours).query(theirs)[0].mean() < 0.7 * spacing, path.stem
