"""Pieces of objectives that give a row the same bits in any batch, on any number of threads."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.tensors import sum_in_pairs


class Constant:
    """Fixed numbers, converted once for each device and dtype that asks for them."""

    def __init__(self, values: Any) -> None:
        self.values = np.array(values, dtype=np.float64)
        self._tensors: dict[tuple[torch.device, torch.dtype], Tensor] = {}

    def like(self, x: Tensor) -> Tensor:
        """The numbers on the device and in the dtype of `x`. Do not write into them."""
        key = (x.device, x.dtype)
        if type(x) is Tensor and key in self._tensors:
            return self._tensors[key]
        tensor = torch.tensor(self.values.tolist(), dtype=x.dtype, device="cpu").to(x.device)
        if type(tensor) is Tensor:  # a fake tensor must not outlive its trace
            self._tensors[key] = tensor
        return tensor


def power(base: Tensor, exponent: Tensor | float) -> Tensor:
    """`base ** exponent` for base >= 0 and exponent > 0.

    torch's own power rounds the last elements of a tensor differently from the rest, except for
    squares and cubes, which it multiplies out.
    """
    return base.log().mul_(exponent).exp_()


def row_sum(terms: Tensor, *, keepdim: bool = False) -> Tensor:
    """The sum over the last axis. On a GPU, the order of torch's own depends on the batch."""
    if terms.device.type == "cpu":
        return terms.sum(dim=-1, keepdim=keepdim)
    total = sum_in_pairs(terms)
    return total[..., None] if keepdim else total


def row_mean(terms: Tensor, *, keepdim: bool = False) -> Tensor:
    if terms.device.type == "cpu":
        return terms.mean(dim=-1, keepdim=keepdim)
    return row_sum(terms, keepdim=keepdim) / terms.shape[-1]


def columns(*values: Tensor) -> Tensor:
    """Tensors [B] side by side, [B, len(values)]."""
    return torch.stack(values, dim=1)


def nested_products(carried: Tensor, closing: Tensor) -> Tensor:
    """The shape shared by DTLZ and WFG, from factors c and s, both [B, M - 1], to [B, M].

    The columns are c1 ... c(M-1), then c1 ... c(M-2) s(M-1), and so on down to c1 s2 and s1.
    """
    product, values = carried[:, 0], [closing[:, 0]]
    for i in range(1, carried.shape[1]):  # over objectives, which are few
        values.append(product * closing[:, i])
        product = product * carried[:, i]
    return columns(product, *reversed(values))


def on_sphere(position: Tensor) -> Tensor:
    """Map `position` [B, M - 1] in [0, 1] to the unit sphere [B, M], as DTLZ2 does."""
    angle = position * (math.pi / 2)
    return nested_products(angle.cos(), angle.sin())


def running_sums(y: Tensor, *, after: bool = False) -> Tensor:
    """For `y` [B, D] in [0, 1], the sum up to and including each column, or of those `after` it.

    The sums are taken in 64-bit fixed point, where their order cannot matter. A floating-point
    `cumsum` is not repeatable on CUDA.
    """
    scale = 2.0 ** (62 - y.shape[1].bit_length())
    sums = (y * scale).long().cumsum_(dim=1)
    return (sums[:, -1:] - sums if after else sums).to(y.dtype).div_(scale)


class Rotation:
    """x -> x Rᵀ for a matrix R given to three decimals, with |R| <= 1, D <= 32 and |x| < 16.

    A matrix product adds in an order that depends on the batch size. So R is scaled to whole
    numbers and x is cut into two parts of 37 bits: every partial sum is then exact in float64,
    and the order does not show.
    """

    def __init__(self, matrix: Any) -> None:
        self._thousandths = Constant(np.round(1000 * np.asarray(matrix)).T)

    def __call__(self, x: Tensor) -> Tensor:
        scaled = x.double() * 2.0**33
        matrix = self._thousandths.like(scaled)
        high = scaled.round()
        low = scaled.sub_(high).mul_(2.0**38).round_()
        return (low @ matrix).div_(2.0**38).add_(high @ matrix).div_(1000 * 2.0**33).to(x.dtype)
