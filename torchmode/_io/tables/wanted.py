"""What a caller knows of the points that a file should hold."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from torchmode._io.tables.names import OBJECTIVES, VARIABLES, folded


class Wanted(NamedTuple):
    """Each part is empty or `None` where it is not known."""

    n_obj: int | None = None
    objective_names: Sequence[str] = ()
    variable_names: Sequence[str] = ()
    maximize: bool | Sequence[bool] | None = None
    objectives: Sequence[str] = ()
    """The user's choice of columns, by label or by number from 1."""
    run_columns: Sequence[str] = ()
    """Likewise."""
    likely_names: Sequence[str] = ()
    """What another file calls the objectives, which this one need not follow."""
    is_reference: bool = False
    """Whether all its runs will be merged into a reference front."""
    has_options: bool = False
    """Whether some variables take options, which may be words."""

    @classmethod
    def of(cls, problem: Any) -> "Wanted":
        names = problem.objective_names or ()
        return cls(problem.n_obj, names, problem.variable_names, problem.maximize)

    def label_test(self) -> Callable[[str], bool]:
        """A test of whether a cell is a label that tells a header from other text."""
        given = [*self.objective_names, *self.variable_names, *self.objectives, *self.run_columns]
        given += self.likely_names
        known = {"seed", *(folded(name) for name in given if not name.isdecimal())}
        return lambda cell: (
            folded(cell) in known or OBJECTIVES.claims(cell) or VARIABLES.claims(cell)
        )
