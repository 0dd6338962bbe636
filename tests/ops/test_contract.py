"""What every operator promises, whatever it computes."""

import functools
from typing import NamedTuple

import pytest
import torch
from torch import Tensor
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.utils._pytree import tree_leaves, tree_map

from tests.ops.cases import DTYPES, assert_same_bits, box, constrained_population, keys, population
from tests.paths import PATHS, assert_like_torch, on_path
from torchmode import _dispatch, ops, rng
from torchmode.population import Bounds, Context, Population


class Inputs(NamedTuple):
    key: Tensor
    rate: Tensor
    pop: Population
    other: Population
    bounds: Bounds

    @property
    def ranked(self):
        return self.pop.f, self.pop.violation

    @property
    def member_keys(self):
        return rng.spread(rng.spread(self.key, self.pop.size), 2)

    @property
    def stray(self):
        return self.other.x * 2

    @property
    def context(self):
        variable = torch.arange(len(self.bounds.lower), device=self.key.device)
        kinds = {"discrete": variable > 0, "categorical": variable == 2}
        return Context(self.key, self.key, self.bounds, 1, 9, **kinds)

    def run(self, index):
        return Inputs(*tree_map(lambda part: part[index : index + 1], self[:-1]), self.bounds)


def inputs(kind="random", n_obj=2, dtype=torch.float32, runs=3, size=22, n_var=5):
    bounds, pops = box(n_var, dtype), []
    for seed in (0, 1):
        x = ops.uniform_sample(rng.at(keys(runs), seed), bounds, size)
        pop = constrained_population(kind, (runs, size, n_obj), dtype, seed, x)
        pops.append(pop if kind == "nan" else population(pop.f, pop.g * 0, x))
    return Inputs(keys(runs), torch.linspace(0.2, 0.9, runs), *pops, bounds)


def trials(a, strategy, rule):
    return ops.differential_trials(
        a.key, a.pop, a.bounds, F=a.rate, CR=a.rate, strategy=strategy, bound_rule=rule
    )


def mutants(a):
    return ops.differential_mutation(a.pop.x, [a.other.x, a.pop.x, a.stray], a.rate)


# Each name is that of an operator, followed by the variant if there are several.
CALLS = {
    "argsort": lambda a: ops.argsort(a.pop.f[..., 0]),
    "at": lambda a: rng.at(a.key, 5),
    "beats": lambda a: ops.beats(a.pop, a.other),
    "binomial_crossover": lambda a: ops.binomial_crossover(a.key, a.pop.x, a.other.x, a.rate),
    "bits": lambda a: rng.bits(a.key, (2, 3)),
    "cauchy": lambda a: rng.cauchy(a.key, (37,), a.pop.x.dtype),
    "coins": lambda a: rng.coins(a.key, a.rate, (3, 7)),
    "constrained_dominates": lambda a: ops.constrained_dominates(
        *a.ranked, a.other.f, a.other.violation
    ),
    "crowded_tournament": lambda a: ops.crowded_tournament(a.key, a.pop, a.pop.x[..., 0], 9),
    "survivors distinct": lambda a: ops.survivors(a.pop, a.other, distinct=True),
    "survivors both": lambda a: ops.survivors(a.pop, a.other, prune=True, distinct=True),
    "pooled": lambda a: ops.pooled(a.pop, a.other),
    "incomparable": lambda a: ops.incomparable(a.pop, a.other),
    "supersedes": lambda a: ops.supersedes(a.pop, a.other),
    "crowding_archive": lambda a: ops.crowding_archive(None, a.pop, 6),
    "crowding_distance": lambda a: ops.crowding_distance(a.pop.f, (a.pop.x[..., 0] > -1.5).long()),
    "differential_mutation": mutants,
    "differential_trials clip": lambda a: trials(a, "rand/2", "clip"),
    "differential_trials redraw": lambda a: trials(a, "rand/1", "redraw"),
    "differential_trials resample": lambda a: trials(a, "current-to-best/1", "resample"),
    "differential_trials exp": lambda a: trials(a, "rand/1/exp", "redraw"),
    "exponential_crossover": lambda a: ops.exponential_crossover(a.key, a.pop.x, a.other.x, a.rate),
    "discrete_moves": lambda a: ops.discrete_moves(a.key, a.other.x, a.context, a.pop.x),
    "discrete_moves first": lambda a: ops.discrete_moves(a.key, a.other.x, a.context, None),
    "remember_designs": lambda a: ops.remember_designs(None, a.pop.x, a.context),
    "distinct_donors": lambda a: ops.distinct_donors(a.key, 9, 3),
    "distinct_indices": lambda a: ops.distinct_indices(a.key, 9, 3),
    "dominance_matrix": lambda a: ops.dominance_matrix(*a.ranked),
    "dominates": lambda a: ops.dominates(a.pop.f, a.other.f),
    "elite_donors": lambda a: ops.elite_donors(a.member_keys, a.pop, 3),
    "epsilon_archive": lambda a: ops.epsilon_archive(None, a.pop, 0.3).take(
        a.key.new_zeros(len(a.key), 1) + torch.arange(8, device=a.key.device)
    )[1::2],
    "epsilon_box": lambda a: ops.epsilon_box(a.pop.f, a.rate[:, None]),
    "integers": lambda a: rng.integers(a.key, 11, (5,)),
    "nearby_donors": lambda a: ops.nearby_donors(a.member_keys, a.pop.x, 3),
    "nondominated": lambda a: ops.nondominated(*a.ranked),
    "nondominated_rank": lambda a: ops.nondominated_rank(*a.ranked),
    "normal": lambda a: rng.normal(a.key, (37,), a.pop.x.dtype),
    "one_to_one": lambda a: ops.one_to_one(a.pop, a.other),
    "outranks": lambda a: ops.outranks(a.pop, a.other),
    "per_run": lambda a: ops.per_run(a.rate, a.pop.x),
    "random_pbest": lambda a: ops.random_pbest(a.key, *a.ranked, a.rate),
    "random_dominator": lambda a: ops.random_dominator(a.key, *a.ranked),
    "rank_and_crowd": lambda a: ops.rank_and_crowd(*a.ranked, a.pop.size // 2),
    "survivors": lambda a: ops.survivors(a.pop, a.other),
    "best_first": lambda a: ops.best_first(a.pop)[1],
    "rank_and_crowd prune": lambda a: ops.rank_and_crowd(*a.ranked, a.pop.size // 2, prune=True),
    "redraw": lambda a: ops.redraw(torch.stack([a.stray, mutants(a)], 2), a.pop.x, a.bounds),
    "repair midpoint": lambda a: ops.repair(None, a.stray, a.pop.x, a.bounds, "midpoint"),
    "repair reflect": lambda a: ops.repair(None, a.other.x, a.pop.x, a.bounds, "reflect"),
    "repair resample": lambda a: ops.repair(a.key, a.stray, a.pop.x, a.bounds, "resample"),
    "split": lambda a: rng.split(a.key, 3),
    "spread": lambda a: rng.spread(a.key, 3),
    "take": lambda a: ops.take(a.pop.x, rng.integers(a.key, a.pop.size, (4,))),
    "uncrowded_first": lambda a: ops.uncrowded_first(*a.ranked, a.pop.size // 2, a.rate),
    "uniform": lambda a: rng.uniform(a.key, (7,), a.pop.x.dtype),
    "uniform_mutation": lambda a: ops.uniform_mutation(a.key, a.pop.x, a.bounds, a.rate),
    "binary_tournament": lambda a: ops.binary_tournament(
        a.key, a.pop.violation, a.pop.x[..., 0], 9
    ),
    "clustered_archive": lambda a: ops.clustered_archive(None, a.pop, 4),
    "genetic_children": lambda a: ops.genetic_children(
        a.key, a.pop.x, rng.integers(a.key, a.pop.size, (8,)), a.bounds, 7, p_c=a.rate
    ),
    "polynomial_mutation": lambda a: ops.polynomial_mutation(
        a.key, a.pop.x, a.bounds, eta_m=a.rate
    ),
    "simulated_binary_crossover": lambda a: ops.simulated_binary_crossover(
        a.key, a.pop.x, a.other.x, a.bounds, p_c=a.rate, eta_c=a.rate
    ),
    "heavy_tailed_mutation": lambda a: ops.heavy_tailed_mutation(a.key, a.pop.x, a.bounds, a.rate),
    "rank_and_contribute": lambda a: ops.rank_and_contribute(*a.ranked, a.pop.size // 2),
    "take_joined": lambda a: ops.take_joined(
        rng.integers(a.key, 2 * a.pop.size, (9,)), a.pop, a.other
    ),
    "uniform_sample": lambda a: ops.uniform_sample(a.key, a.bounds, 3),
    "wins_lenient_duel": lambda a: ops.wins_lenient_duel(
        a.key, a.pop, a.other, a.pop.g[:, 0], a.rate
    ),
}
# These read a value back, which a fake tensor does not have.
READ_THE_HOST = {
    "random_pbest",
    "epsilon_archive",
    "nondominated_rank",
    "outranks",
    "uncrowded_first",
}
READ_THE_HOST |= {"rank_and_crowd", "survivors", "rank_and_crowd prune"}
READ_THE_HOST |= {"best_first", "clustered_archive", "rank_and_contribute"}
READ_THE_HOST |= {"survivors distinct", "survivors both"}
# Their C++ kernels take only floats, and they are also called on integers.
NOT_ALWAYS_COMPILED = {"argsort", "take"}


@functools.cache
def samples():
    kinds = [("random", 2), ("ties", 2), ("nan", 3), ("front", 4)]
    return [inputs(*kind, dtype) for kind, dtype in zip(kinds, DTYPES * 2, strict=True)]


def strided(tensor):
    """The same values, with gaps between them and the axes laid out in reverse."""
    backwards = tuple(reversed(range(tensor.ndim)))
    return torch.stack([tensor.permute(backwards)] * 2, -1)[..., 1].permute(backwards)


def test_every_operator_is_called_here():
    exempt = {"Key", "key"}
    assert {name.split()[0] for name in CALLS} == {*ops.__all__, *rng.__all__} - exempt


@pytest.mark.parametrize("name", CALLS)
def test_all_paths_give_the_same_bits_in_any_layout_and_spare_their_inputs(name):
    for sample in samples():
        with on_path("torch"):
            expected = CALLS[name](tree_map(torch.clone, sample))
        for path in PATHS:
            for layout in (torch.clone, strided):
                given = tree_map(layout, sample)
                with on_path(path):
                    result = CALLS[name](given)
                assert_same_bits(result, expected)
                assert_same_bits(given, sample)


@pytest.mark.parametrize("name", CALLS)
def test_an_ordinary_call_never_falls_past_a_cpp_kernel(name):
    compiled = {operator.__name__ for operator in _dispatch.kernels_of("cpp")}
    # Three objectives, since two are sorted faster than `extend_front`'s kernel compares them.
    sample = inputs(n_obj=3)
    with on_path("compiled"), _dispatch.recording() as calls:
        CALLS[name](sample)
    missed = {operator for operator, backend in calls if operator in compiled and backend != "cpp"}
    declined = {"make_trials"} if name.endswith(" exp") else set()  # its kernels are binomial
    assert missed - NOT_ALWAYS_COMPILED == declined


def on_populations(change):
    return lambda a: a._replace(pop=tree_map(change, a.pop), other=tree_map(change, a.other))


MISSHAPEN = {
    "islands": on_populations(lambda part: part.unflatten(1, (2, -1))),
    "no axis of runs": on_populations(lambda part: part[0]),
    "no members": on_populations(lambda part: part[:, :0]),
    "short violation": lambda a: a._replace(pop=a.pop._replace(violation=a.pop.violation[:, :3])),
    "too few keys": lambda a: a._replace(key=a.key[:2], rate=a.rate[:2]),
    "short bounds": lambda a: a._replace(bounds=tree_map(lambda end: end[:2], a.bounds)),
}


@pytest.mark.parametrize("name", CALLS)
def test_misshapen_input_gives_torchs_result_or_an_error(name):
    for label, change in MISSHAPEN.items():
        assert_like_torch(CALLS[name], [change(samples()[0])], label)


@pytest.mark.parametrize("count", [0, -1])
@pytest.mark.parametrize(
    "call",
    [
        lambda a, count: ops.clustered_archive(None, a.pop, count),
        lambda a, count: ops.crowding_archive(None, a.pop, count),
        lambda a, count: ops.nearby_donors(a.member_keys, a.pop.f, count),
        lambda a, count: ops.distinct_indices(a.key, 9, count),
    ],
)
def test_a_count_below_one_gives_torchs_result_or_an_error(call, count):
    assert_like_torch(call, [samples()[0], count], f"count={count}")


@pytest.mark.parametrize("name", CALLS)
def test_a_run_is_the_same_alone_as_in_a_batch(name, path, device):
    for sample in samples()[1:3]:
        sample = tree_map(lambda part: part.to(device), sample)
        alone, batch = CALLS[name](sample.run(1)), CALLS[name](sample)
        assert_same_bits(tree_map(Tensor.cpu, alone), tree_map(lambda part: part[1:2].cpu(), batch))


@pytest.mark.parametrize("name", ["differential_trials redraw", "rank_and_crowd", "argsort"])
@pytest.mark.parametrize("dtype", DTYPES)
def test_all_paths_agree_on_a_batch_of_several_blocks(name, dtype):
    sample, results = inputs(dtype=dtype, runs=20, size=200, n_var=30), []
    for path in PATHS:
        with on_path(path):
            results.append(CALLS[name](sample))
    for result in results[1:]:
        assert_same_bits(result, results[0])


@pytest.mark.parametrize("name", sorted(CALLS.keys() - READ_THE_HOST))
def test_an_operator_stays_on_its_device_and_reads_nothing_back(name):
    # A build without CUDA cannot slice fake CUDA tensors. "meta" rejects mixed devices as well.
    device = "cuda" if torch.cuda.is_available() else "meta"
    for sample in samples()[1:3]:
        expected = tree_leaves(CALLS[name](sample))
        with FakeTensorMode():
            fake = tree_map(lambda t: torch.empty(t.shape, dtype=t.dtype, device=device), sample)
            traced = tree_leaves(CALLS[name](fake))
        assert [(t.device.type, t.shape, t.dtype) for t in traced] == [
            (device, t.shape, t.dtype) for t in expected
        ]


@pytest.mark.parametrize(
    "call",
    [
        lambda: ops.dominance_matrix([[1.0, 2.0]]),
        lambda: ops.nondominated_rank([[1.0, 2.0]]),
        lambda: ops.crowding_distance(torch.ones(1, 2), [0]),
        lambda: ops.epsilon_box([[1.0, 2.0]], 0.1),
        lambda: rng.key(3),
    ],
)
def test_a_wrong_type_is_named(call):
    with pytest.raises(TypeError, match=r"must be a (tensor|list)"):
        call()
