"""The rules, each with the cure for breaking it."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple


class BrokenRuleError(AssertionError):
    """An algorithm has failed a check."""


class Rule(NamedTuple):
    statement: str
    cure: str

    def broken(self, finding: str) -> BrokenRuleError:
        return BrokenRuleError(
            f"Broken rule: {self.statement}.\nFound: {finding.rstrip('.')}.\nCure: {self.cure}"
        )

    @contextlib.contextmanager
    def tested(self, name: str) -> Iterator[None]:
        """Count any error of the algorithm `name` as a breach of this rule."""
        try:
            yield
        except BrokenRuleError:
            raise
        except Exception as error:
            raise self.broken(f"running {name} raised {type(error).__name__}: {error}") from error


SHAPES = Rule(
    "the steps run, and return the right shapes and dtype",
    "start and ask return designs [R, N, D], and init and tell a tm.State whose tensors all begin "
    "with R. Take the dtype and the device from an input.",
)
INPUTS = Rule(
    "no step writes into its inputs",
    "Make a new tensor, with torch.where or x.clone(), in place of x[...] = y, x += y or "
    "x.add_(y); and a new dict for State.extra.",
)
GENERATORS = Rule(
    "no step uses a global random generator",
    "Draw from tm.rng, with keys that rng.split makes of context.ask_key or context.tell_key.",
)
SELF = Rule(
    "no step keeps state on self",
    "Return it in State.extra, as a tensor that begins with R. tell can repeat a draw of ask from "
    "context.ask_key.",
)
PURITY = Rule(
    "a step gives the same output for the same inputs",
    "Draw only from tm.rng, and keep what changes in State.extra, not in a variable or a random "
    "generator of your own.",
)
TRUTH = Rule(
    "a member's values belong to its variables",
    "Move whole members, with the Population methods take, join and replace_where, and keep "
    "trials.x rather than what ask proposed.",
)
BATCHES = Rule(
    "a seed gives the same run alone and in any batch",
    "Never reduce over the axis of runs, as a mean() or max() without dim does, nor let one run "
    "decide for another. Powers, matrix products and long sums can round differently in a batch: "
    "write exp(p * log(x)) for x ** p.",
)
RESUMING = Rule(
    "a run resumes from its State alone",
    "Keep all that a later step needs in State.extra. tell can repeat a draw of ask from "
    "context.ask_key.",
)
CONSTRAINTS = Rule(
    "feasible members are preferred",
    "Pass pop.violation to the operators that rank or compare, or select with ops.survivors or "
    "ops.beats.",
)
FAILURES = Rule(
    "a failed evaluation loses, and harms nothing else",
    "Its slot is vacant: f is NaN and violation infinite. Select with the operators of tm.ops, "
    "mask statistics by pop.live, and guard a division by a count that may be 0.",
)
SETTINGS = Rule(
    "a setting may have a value for each run",
    "The steps then see it as [R, 1, 1]. Write ops.per_run(setting, tensor) before any arithmetic "
    "with it, and torch.where in place of an `if`. Or annotate it as a plain float.",
)
