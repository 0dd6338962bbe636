"""The generation of a user's own algorithm, whose returns are checked where they arise."""

from collections.abc import Mapping

from torch import Tensor

from torchmode.population import Population, State
from torchmode.run.batch import Step


class CheckedStep(Step):
    """A step may use autograd, so designs and extras are cut from their graphs."""

    def _start(self) -> Tensor:
        return self._designs("start", self._algorithm.start(self._context))

    def _ask(self, state: State) -> Tensor:
        return self._designs("ask", super()._ask(state))

    def _designs(self, method: str, x: object) -> Tensor:
        if not isinstance(x, Tensor):
            raise TypeError(
                f"{self._algorithm.name}.{method} returned {type(x).__name__}, but a tensor "
                "[runs, pop_size, variables] was needed."
            )
        return x.detach()

    def _tell(self, state: State | None, trials: Population) -> State:
        method = f"{self._algorithm.name}.{'init' if state is None else 'tell'}"
        told = super()._tell(state, trials)
        if not (
            isinstance(told, State)
            and isinstance(told.pop, Population)
            and isinstance(told.archive, Population | None)
            and isinstance(told.extra, Mapping)
        ):
            held = ", ".join(type(part).__name__ for part in told) if type(told) is State else ""
            raise TypeError(
                f"{method} returned {type(told).__name__}{held and f'({held})'}, but a tm.State "
                "was needed: State(pop), State(pop, archive) or State(pop, extra={...})."
            )
        runs = len(self._batch.rows)
        for name, value in told.extra.items():
            # Batches are split and checkpointed along the first axis of every tensor.
            if not isinstance(value, Tensor) or value.shape[:1] != (runs,):
                found = f"shape {tuple(value.shape)}" if isinstance(value, Tensor) else repr(value)
                raise ValueError(
                    f"{method} returned extra[{name!r}] with {found}, but each entry must be a "
                    f"tensor whose first axis is the {runs} runs. Expand what the runs share."
                )
        return told._replace(extra={name: value.detach() for name, value in told.extra.items()})
