"""The keyword arguments that every constructor of `Problem` passes on to it."""

import functools
import inspect
import typing
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypedDict, TypeVar, cast

from torch import Tensor

from torchmode._utils.checks import check_keywords

_Constructor = TypeVar("_Constructor", bound=Callable[..., Any])


class CommonOptions(TypedDict, total=False):
    name: str | None
    tolerance: float
    front: Any
    reference_point: Sequence[float] | Tensor | None
    source: str | None
    on_error: Literal["raise", "fail"]


class Options(CommonOptions, total=False):
    variable_names: Sequence[str] | None
    objective_names: Sequence[str] | None
    noisy: bool | None


class OptionsWithCounts(Options, total=False):
    n_obj: int | None
    n_ineq: int | None
    n_eq: int | None


def passes_options_to(target: Callable[..., Any]) -> Callable[[_Constructor], _Constructor]:
    """Show `**options: Unpack[...]` to `help` as the arguments of `target`, and refuse others."""

    def decorate(constructor: _Constructor) -> _Constructor:
        @functools.wraps(constructor)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            bound = functools.partial(checked, arguments[0])  # so that `cls` is not suggested
            check_keywords(f"{constructor.__name__} argument", bound, keywords)
            return constructor(*arguments, **keywords)

        signature, theirs = inspect.signature(constructor), inspect.signature(target).parameters
        *own, options = signature.parameters.values()
        (keys,) = typing.get_args(options.annotation)
        passed = [theirs[name] for name in theirs if name in keys.__annotations__]
        vars(checked)["__signature__"] = signature.replace(parameters=[*own, *passed])
        return cast(_Constructor, checked)

    return decorate
