"""From the states of batches to the padded fronts of all runs."""

import math
from collections.abc import Callable, Mapping, Sequence

import torch
from torch import Tensor

from torchmode import ops
from torchmode._utils.tensors import arange
from torchmode._utils.trees import with_prefix, without_prefix
from torchmode.ops.pareto.ranking import repeated
from torchmode.ops.sorting import lexsort
from torchmode.population import Population, State
from torchmode.problem.encoding import Encoding
from torchmode.problem.standard_form import StandardForm
from torchmode.results import extras

_PACKED = ("extras/", "least_extras/")


def fronts(
    state: State,
    least_violating: Population | None,
    held: Population | None,
    encoding: Encoding,
    form: StandardForm,
    outputs_of: Callable[[Population], Mapping[str, Tensor]],
) -> dict[str, Tensor]:
    """Each run's feasible, non-dominated and distinct designs, sorted, in the user's terms.

    `outputs_of` gives the constraint values and extra outputs of designs.
    """
    pool = state.pop if state.archive is None else state.archive
    if held is not None:
        pool = pool.join(held)
    if least_violating is not None:
        # Should an algorithm lose every feasible design, the one that the boundary kept remains.
        first = arange(pool.size, pool.x) == 0
        lost = first & ~pool.feasible.any(-1, keepdim=True)
        pool = pool.join(least_violating).take(
            torch.where(lost, pool.size, arange(pool.size, lost))
        )
    x, f = encoding.decode(pool.x), form.flip(pool.f)
    mask = ops.nondominated(pool.f, pool.violation) & pool.feasible
    mask &= ~repeated(x, (~mask).to(x.dtype))
    order = lexsort(~mask, *pool.f.unbind(-1))
    mask = mask.gather(-1, order)
    # Padding repeats a true design, so that code which forgets the mask is seldom wrong.
    order = torch.where(mask, order, order[:, :1])
    empty = ~mask[:, :1, None]
    best = pool.take(order[:, :1]) if least_violating is None else least_violating
    found = {
        "x": ops.take(x, order).masked_fill_(empty, math.nan),
        "f": ops.take(f, order).masked_fill_(empty, math.nan),
        "mask": mask,
        "least_x": encoding.decode(best.x[:, 0]),
        "least_f": form.flip(best.f[:, 0]),
        "least_violation": best.violation[:, 0],
    }
    for name, part in outputs_of(pool.take(order).join(best)).items():
        found |= {name: part[:, :-1], f"least_{name}": part[:, -1]}
    found |= {name: found[name].masked_fill(empty, math.nan) for name in "gh"}
    if "epsilon" in state.extra:
        found["epsilon"] = state.extra["epsilon"]
    return found


def is_of_designs(name: str) -> bool:
    """Whether the tensor of that name has a row of values for each design."""
    return name in ("x", "f", "g", "h") or name.startswith("extras/")


def widen(name: str, tensor: Tensor, slots: int, axis: int = 1) -> Tensor:
    """Pad the slots of the tensor `name` to the number `slots`."""
    shape = list(tensor.shape)
    shape[axis] = slots - shape[axis]
    filler = tensor.narrow(axis, 0, 1).expand(shape)
    return torch.cat([tensor, torch.zeros_like(filler) if name == "mask" else filler], axis)


def stack_runs(parts: Sequence[Mapping[str, Tensor]]) -> dict[str, Tensor]:
    """The tensors of several groups of runs, end to end."""
    slots = max(part["mask"].shape[1] for part in parts)
    parts = [
        {
            k: widen(k, tensor, slots) if is_of_designs(k) or k == "mask" else tensor
            for k, tensor in part.items()
        }
        for part in parts
    ]
    plain = (name for name in parts[0] if not name.startswith(_PACKED))
    stacked = {name: torch.cat([part[name] for part in parts]) for name in plain}
    # The groups need not have had the same extra outputs.
    for prefix, shaped_like in zip(_PACKED, ("mask", "least_violation"), strict=True):
        packed = [without_prefix(prefix, part) for part in parts]
        shapes = [part[shaped_like].shape for part in parts]
        stacked |= with_prefix(prefix, extras.concatenate(packed, shapes, 0))
    return stacked
