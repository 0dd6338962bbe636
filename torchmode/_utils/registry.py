"""Tables of named things that import each one only when it is asked for."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from torchmode._utils.checks import check_keywords, unknown


class Entry(NamedTuple):
    target: str  # "module:attribute", relative to the registry's package
    summary: str  # one line for `torchmode list`


class Registry(NamedTuple):
    kind: str
    package: str
    entries: Mapping[str, Entry]

    def canonical(self, name: str) -> str:
        """The registered spelling of `name`, which may differ in case or use hyphens."""
        if not isinstance(name, str):
            raise TypeError(f"The name of the {self.kind} must be text, but got {name!r}.")
        folded = name.strip().casefold().replace("-", "_")
        if folded not in self.entries:
            raise ValueError(unknown(self.kind, name, self.entries))
        return folded

    def factory(self, name: str) -> Callable[..., Any]:
        module, attribute = self.entries[self.canonical(name)].target.split(":")
        return getattr(importlib.import_module(f"{self.package}.{module}"), attribute)

    def build(self, name: str, options: Mapping[str, Any]) -> Any:
        factory = self.factory(name)
        check_keywords(f"{self.canonical(name)} setting", factory, options)
        return factory(**options)
