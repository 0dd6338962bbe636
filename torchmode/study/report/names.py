"""Indicators and built-in problems under the names that papers give them."""

import re

from torchmode import problems
from torchmode.indicators.catalog import INDICATORS
from torchmode.study.outcome import ProblemInfo

_INDICATORS = {
    "igd": "IGD",
    "igd_plus": "IGD+",
    "gd": "GD",
    "gd_rss": "GD (root sum of squares)",
    "additive_epsilon": "additive ε",
    "r2": "R2",
    "r2_cec2007": "R2 (CEC 2007)",
}
_ACRONYM = re.compile(r"[a-z]{1,3}|constr|sympart|\w*\d\w*")
_OPTIONS = {r"\bn_obj=(\d+)": r"\1 objectives", r"\bn_var=(\d+)": r"\1 variables", "=": " = "}


def _capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def indicator_title(name: str, normalize: bool = False) -> str:
    """Such as "IGD+", or "Normalised hypervolume"."""
    title = _INDICATORS.get(name, name.replace("_", " "))
    has_own_scale = INDICATORS[name].needs == "cec2007"
    return f"Normalised {title}" if normalize and not has_own_scale else _capitalized(title)


def within_sentence(title: str) -> str:
    return title[0].lower() + title[1:] if title[1].islower() else title


def problem_title(info: ProblemInfo) -> str:
    """Such as "WFG4 (5 objectives)" for "wfg4(n_obj=5)". A user's own label stays as it is."""
    name, bracket, options = info.label.partition("(")
    if info.label != info.name or name not in problems.names():
        return info.label
    if _ACRONYM.fullmatch(name):
        title = name.upper().replace("_", "-")
    else:
        title = _capitalized(name.replace("_", " "))
    for pattern, words in _OPTIONS.items():
        options = re.sub(pattern, words, options)
    return f"{title} ({options}" if bracket else title
