"""One step of one batch: the algorithm proposes designs, and is told their values."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from torch import Tensor

from torchmode import ops, rng
from torchmode._utils.tensors import arange
from torchmode.algorithms.base import Algorithm, is_built_in
from torchmode.ops.archives.least_violating import least_violating
from torchmode.population import Context, Population, State
from torchmode.problem import Evaluation
from torchmode.problem.standard_form import StandardForm, add_failures
from torchmode.run.batch import Batch
from torchmode.run.checked_step import advise_per_run, check_no_nan, checked_designs, checked_state
from torchmode.run.equality.repair import EqualityRepair
from torchmode.run.initial import Initial
from torchmode.run.ledger import Ledger

if TYPE_CHECKING:
    from torchmode.run.graphs.steps import StepGraphs

_DISCRETE_STREAM = -(2**40)  # an algorithm's own streams are not negative


class StepSetup(NamedTuple):
    """What all steps of an optimisation share."""

    name: str
    """The algorithm's."""
    sizes: list[int]
    """How many designs it may propose: its `batch_size` if it has one, or `pop_size`."""
    form: StandardForm
    repair: EqualityRepair
    initial: Initial | None
    adds_discrete_moves: bool
    graphs: "StepGraphs | None"


class Step(NamedTuple):
    setup: StepSetup
    algorithm: Algorithm
    """With the per-run settings of this batch."""
    context: Context

    def propose(self, batch: Batch, allowed: int | None) -> Batch:
        """The batch with its next designs `asked`, at most `allowed` for each run."""
        setup, context = self.setup, self.context
        x = self._explained(self._ask, batch)
        if setup.adds_discrete_moves:
            members = None if batch.state is None else batch.state.pop.x
            x = ops.discrete_moves(rng.at(context.ask_key, _DISCRETE_STREAM), x, context, members)
        if batch.state is None and setup.initial is not None:
            x = setup.initial.overlay(x, batch.rows, context)
        step_size = x.shape[1]
        x = _slots(x, 0, self.algorithm.pop_size - batch.offset)
        if batch.equality is not None:
            x = setup.repair.apply(batch.equality, x, context)
        done = 0 if batch.partial is None else batch.partial.size
        x = _slots(x, done, step_size if allowed is None else done + allowed)
        return batch._replace(asked=x, step_size=step_size)

    def update(self, batch: Batch, values: Evaluation, ledger: Ledger | None) -> Batch:
        """The batch once its `asked` designs have these `values`, which a `ledger` may note."""
        pop_size, repair = self.algorithm.pop_size, self.setup.repair
        batch, trials = self._account(batch, values)
        if ledger is not None:
            batch = ledger.note(ledger.pruned(batch), trials, values)
        if batch.partial is not None:
            trials = batch.partial.join(trials)
        if values.h.shape[-1]:
            batch = batch._replace(equality=repair.observe(batch.equality, values.h))
        if trials.size < min(batch.step_size, pop_size - batch.offset):
            return batch._replace(asked=None, partial=trials)
        if batch.equality is not None:
            equality, trials = repair.update(batch.equality, trials, self.context)
            batch = batch._replace(equality=equality)
        completed, offset = divmod(batch.offset + trials.size, pop_size)
        return batch._replace(
            generation=batch.generation + completed,
            offset=offset,
            state=self.tell(batch, trials),
            asked=None,
            partial=None,
        )

    def tell(self, batch: Batch, trials: Population) -> State:
        """The state after `trials`. Those that the budget or the generation cut off are vacant."""
        if trials.size < batch.step_size:
            slot = arange(batch.step_size, trials.x).expand(len(trials.x), -1)
            trials = trials.take(slot.clamp(max=trials.size - 1)).vacate(slot >= trials.size)
        return self._explained(self._tell, batch, trials)

    def _explained(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except (IndexError, RuntimeError, TypeError, ValueError) as error:
            advise_per_run(error, self.algorithm)
            raise

    def _run(self, method: Callable[..., Any], *records: Any) -> Any:
        if self.setup.graphs is None:
            return method(*records, self.context)
        return self.setup.graphs.run(self.algorithm, method, records, self.context)

    def _tell(self, batch: Batch, trials: Population) -> State:
        if batch.state is None:
            self.algorithm.check_objectives(trials.f.shape[-1])
            method, state = "init", self.algorithm.init(trials, self.context)
        else:
            method, state = "tell", self._run(self.algorithm.tell, batch.state, trials)
        return checked_state(f"{self.setup.name}.{method}", state, batch.rows.shape[0])

    def _ask(self, batch: Batch) -> Tensor:
        if batch.state is None:
            method, x = "start", self.algorithm.start(self.context)
        else:
            method, x = "ask", self._run(self.algorithm.ask, batch.state)
        setup, runs, bound = self.setup, batch.rows.shape[0], self.context.bounds.lower
        x = checked_designs(f"{setup.name}.{method}", x, runs, setup.sizes, bound)
        if not is_built_in(self.algorithm):  # the check would make a GPU wait
            check_no_nan(f"{setup.name}.{method}", x, self.context.generation)
        return x

    def _account(self, batch: Batch, values: Evaluation) -> tuple[Batch, Population]:
        """The evaluated trials, and the batch with their failures and least violation noted."""
        assert batch.asked is not None
        trials = self.setup.form.flawless_population(batch.asked, values)
        if trials is not None:
            return batch, trials
        trials = self.setup.form.population(batch.asked, values)
        batch = batch._replace(failures=add_failures(batch.failures, trials.violation))
        if trials.g.shape[-1]:
            batch = batch._replace(least_violating=least_violating(batch.least_violating, trials))
        return batch, trials


def _slots(x: Tensor, start: int, stop: int) -> Tensor:
    # Even a slice of everything is a torch operation.
    return x if start == 0 and stop >= x.shape[1] else x[:, start:stop]
