"""Keep the constraint values and extra outputs of the designs that a run still holds.

An algorithm passes on only what a `Population` has. So the rest is noted here under each design's
fingerprint, and looked up for the result. That works whatever an algorithm does with its members.
"""

import math
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor

from torchmode._utils.trees import leaves, with_prefix
from torchmode.ops.fingerprints import fingerprint, locate, member_prints, take_located
from torchmode.population import Population
from torchmode.problem import Evaluation
from torchmode.problem.evaluation.values import extras_of
from torchmode.results import extras
from torchmode.run.batch import Batch

Page = Mapping[str, Tensor]
"""Of K designs, each [R, K, width]: "print", "g", "h", and the extra outputs under "extras/"."""

_MAX_PAGES = 8  # dropping what is no longer held costs less for several steps at once
_MAX_WIDTH = 1000  # a wider page is not kept waiting


class Ledger:
    """Acts on a batch's `pages`. Of a noisy problem, it tells one design's evaluations apart."""

    def __init__(self, is_noisy: bool) -> None:
        self._is_noisy = is_noisy

    def note(self, batch: Batch, trials: Population, values: Evaluation) -> Batch:
        """The batch with a page for the `trials` that had these `values`, if one is needed."""
        further = extras_of(values)
        if not (further or trials.g.shape[-1]):
            return batch
        page = {"print": self._prints(trials)[..., None], "g": values.g, "h": values.h}
        page |= with_prefix("extras/", extras.pack(further, trials.violation))
        return batch._replace(pages=(*batch.pages, page))

    def pruned(self, batch: Batch) -> Batch:
        """The batch without the entries of designs that it has dropped, if that is due."""
        pages = batch.pages
        is_wide = any(part.shape[-1] > _MAX_WIDTH for page in pages[-1:] for part in page.values())
        if len(pages) < _MAX_PAGES and not is_wide:
            return batch
        prints = [self._prints(members) for members in leaves(batch, Population)]
        if batch.state is not None and not self._is_noisy:
            # An algorithm may put designs aside among its other tensors, and bring them back.
            x = batch.state.pop.x
            like_x = (one for one in batch.state.extra.values() if one.dtype == x.dtype)
            prints += [fingerprint(one) for one in like_x if one.shape[2:] == x.shape[2:]]
        return batch._replace(pages=(_entries(pages, torch.cat(prints, 1)),))

    def look_up(self, batch: Batch, members: Population, widths: Sequence[int]) -> Page:
        """The outputs of `members`. Their `g` and `h`, of these `widths`, are NaN if unknown."""
        if batch.pages:
            return {
                k: v
                for k, v in _entries(batch.pages, self._prints(members)).items()
                if k != "print"
            }
        shape = members.violation.shape
        return {
            k: members.f.new_full((*shape, w), math.nan) for k, w in zip("gh", widths, strict=True)
        }

    def _prints(self, members: Population) -> Tensor:
        """[R, N], and 0 for a vacant slot."""
        rows = torch.cat(members[:3], -1) if self._is_noisy else members.x
        return member_prints(rows, members.violation)


def _entries(pages: Sequence[Page], prints: Tensor) -> Page:
    """The earliest entry for each of `prints` [R, K], or a blank one."""
    index = locate(prints, tuple(page["print"][..., 0] for page in pages))
    noted = {name: tuple(page[name] for page in pages) for name in ("print", "g", "h")}
    further = [{name: page[name] for name in page if name not in noted} for page in pages]
    joined = extras.concatenate(further, [page["print"].shape[:2] for page in pages], 1)
    noted |= {name: (part,) for name, part in joined.items()}
    return {
        name: take_located(index, parts, math.nan if name in ("g", "h") else 0)
        for name, parts in noted.items()
    }
