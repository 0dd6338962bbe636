"""Exports that load on first use, so that `torchmode --help` need not wait for torch."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any

from torchmode._utils.checks import unknown


def public_dir(module: str) -> Callable[[], list[str]]:
    """A module's `__dir__`, so that completion offers its `__all__` and nothing else."""
    return lambda: sorted(sys.modules[module].__all__)


def lazy_exports(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`.

    `homes` maps each name to its module within the package; "" means that the name is a module.
    """

    listing = public_dir(package)

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(unknown(f"{package} attribute", name, listing()))
        module = importlib.import_module(f"{package}.{homes[name] or name}")
        value = getattr(module, name) if homes[name] else module
        setattr(sys.modules[package], name, value)
        return value

    return load, listing


def require(module: str, extra: str) -> Any:
    """Import a module of an optional extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if error.name not in (package, module):
            raise
        raise ImportError(
            f"This needs {package}, which comes with the extra torchmode[{extra}]. Install it "
            f"with: pip install {package}"
        ) from None
