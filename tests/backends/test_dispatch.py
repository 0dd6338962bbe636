"""How a call finds its kernel, shown on an operator and a back end that are made here."""

import pytest
import torch
from torch import Tensor

from torchmode import _dispatch, ops
from torchmode._backends.shapes import Shapes

SHORT = Shapes(x="float[N]", shift="K")


@pytest.fixture
def shifted(monkeypatch):
    """An operator, with registrations that end with the test."""
    registered = {"meta": {}, "numpy": {}}
    monkeypatch.setattr(_dispatch, "_kernels", registered)
    monkeypatch.setattr(_dispatch, "kernels_of", registered.get)

    @_dispatch.dispatched
    def shifted(x: Tensor, shift: int = 1) -> Tensor:
        return x + shift

    return shifted


def kernel(x: Tensor, shift: int = 1) -> Tensor:
    return NotImplemented if shift == 13 else x + shift


def backend_of(call):
    with _dispatch.recording() as calls:
        call()
    ((_, backend),) = calls
    return backend


def test_keywords_and_defaults_reach_the_kernel(shifted):
    shifted.register("numpy", when=SHORT)(kernel)
    x = torch.zeros(2)
    assert backend_of(lambda: shifted(x)) == "numpy"
    assert backend_of(lambda: shifted(shift=3, x=x)) == "numpy"
    assert shifted(shift=3, x=x).tolist() == [3, 3]
    with pytest.raises(TypeError, match=r"shifted\(\).*'shfit'"):
        shifted(x, shfit=3)


def test_a_call_that_the_condition_or_the_kernel_declines_goes_to_torch(shifted):
    shifted.register("numpy", when=SHORT)(kernel)
    assert backend_of(lambda: shifted(torch.zeros(2, 2))) == "torch"
    assert backend_of(lambda: shifted(torch.zeros(2), 13)) == "torch"
    assert backend_of(lambda: shifted(torch.zeros(2, requires_grad=True))) == "torch"


def test_a_back_end_may_serve_another_device_and_fall_back(shifted):
    for name in ("meta", "numpy"):
        shifted.register(name, when=SHORT)(kernel)
    x = torch.zeros(2, device="meta")
    with _dispatch.using(_dispatch.Backend("meta", lambda t: t.is_meta, _dispatch.NUMPY)):
        assert backend_of(lambda: shifted(x)) == "meta"
        assert backend_of(lambda: shifted(torch.zeros(2))) == "numpy"
    assert backend_of(lambda: shifted(x)) == "torch"


def test_a_mismatch_is_refused_at_registration(shifted):
    def mistyped(x: Tensor, shift: float = 1) -> Tensor: ...

    with pytest.raises(TypeError, match=r"numpy kernel of shifted has the signature .*float"):
        shifted.register("numpy", when=SHORT)(mistyped)
    with pytest.raises(TypeError, match=r"condition on \['x'\], but needs one on \['x', 'shift'\]"):
        shifted.register("numpy", when=Shapes(x="float[N]"))(kernel)
    shifted.register("numpy", when=SHORT)(kernel)
    with pytest.raises(ValueError, match="already registered"):
        shifted.register("numpy", when=SHORT)(kernel)


def test_a_public_operator_is_dispatched_when_called_by_keyword():
    assert backend_of(lambda: ops.argsort(values=torch.ones(3))) == "numpy"
