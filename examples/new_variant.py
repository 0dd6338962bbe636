"""A new DE variant: checked, watched as it adapts, and compared with the built-in ones."""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import torch

import torchmode as tm
from torchmode import ops, rng


@dataclass(frozen=True, kw_only=True)
class JDE(tm.Algorithm):
    """DE in which each member has its own F and CR, as in jDE (Brest et al. 2006).

    A trial inherits its parent's values, but draws each anew with the probability `tau`. Values
    that make surviving trials thus spread through the population.
    """

    tau: tm.algorithms.Probability = 0.1

    def init(self, first, context):
        like = first.violation  # [R, N]
        extra = {"F": torch.full_like(like, 0.5), "CR": torch.full_like(like, 0.9)}
        return tm.State(first, extra=extra)

    def trial_settings(self, state, key):
        """The F and CR of each trial, [R, N]."""
        F, CR = state.extra["F"], state.extra["CR"]
        F_coin, CR_coin, new_F, new_CR = rng.uniform(key, (4, self.pop_size), F.dtype).unbind(1)
        tau = ops.per_run(self.tau, F)
        return {
            "F": torch.where(F_coin < tau, 0.1 + 0.9 * new_F, F),
            "CR": torch.where(CR_coin < tau, new_CR, CR),
        }

    def ask(self, state, context):
        settings_key, trial_key = rng.split(context.ask_key, 2)
        settings = self.trial_settings(state, settings_key)
        return ops.differential_trials(trial_key, state.pop, context.bounds, **settings)

    def tell(self, state, trials, context):
        settings_key, _ = rng.split(context.ask_key, 2)  # the same key repeats the draw of ask
        pool = ops.one_to_one(state.pop, trials)  # the parents, and then the trials
        keep = ops.rank_and_crowd(pool.f, pool.violation, self.pop_size, prune=True)
        extra = {
            name: torch.cat([state.extra[name], tried], 1).gather(1, keep)
            for name, tried in self.trial_settings(state, settings_key).items()
        }
        return tm.State(pool.take(keep), extra=extra)


tm.algorithms.check(JDE())

study = {
    "problems": ["zdt1", "zdt4"],
    "algorithms": [JDE(), "gde3", "nsga2"],  # the first is the baseline of the tests
    "indicators": ["igd"],
    "seeds": 10,
    "generations": 100,
}
outcome = tm.study.run(study, "out/new_variant")
print("The tables and tests of significance are in out/new_variant/report.html")

figure, axes = plt.subplots(2, 2, figsize=(10, 6), layout="constrained")
for problem, (left, right) in zip(outcome.problems, axes, strict=True):
    history = tm.optimize(problem, JDE(), seeds=10, generations=100, record=["F", "CR"]).history
    for name, values in history.extra.items():  # [T, R, N]
        low, median, high = values.flatten(1).quantile(values.new_tensor([0.25, 0.5, 0.75]), dim=1)
        left.plot(history.generations, median, label=name)
        left.fill_between(history.generations, low, high, alpha=0.2)
    left.set(title=problem, xlabel="generation", ylabel="median and quartiles", ylim=(0, 1))
    left.legend()
    igd = {label: outcome.cells[problem, label].scores["igd"] for label in outcome.algorithms}
    tm.plots.boxes(igd, name="IGD", ax=right).set_title(problem)
figure.savefig("out/new_variant.png", dpi=120)
