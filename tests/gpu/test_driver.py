"""The launcher's calls of the CUDA driver, made to a fake library that runs the emulator."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_char_p, c_int, c_size_t, c_uint, c_void_p
from types import SimpleNamespace

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.gpu import emulated, machine
from tests.gpu.emulation import decoded
from torchmode import ops
from torchmode._backends.cuda.runtime import driver, gpus, nvrtc

HANDLER = ctypes.CFUNCTYPE(
    c_int, c_char_p, c_char_p, c_int, c_void_p, c_uint, c_uint, c_uint, c_void_p, c_size_t
)
VALUES, ORDER = torch.tensor([2.0, torch.nan, 1.0, 2.0]), [2, 0, 3, 1]


class FakeCuda:
    """Two GPUs. CPU tensors count as lying on the one numbered `index`."""

    def __init__(self):
        self.path = str(machine.shared_library("fake_driver.cpp"))
        self.library = ctypes.CDLL(self.path)
        self.index, self.stream, self.launches, self.pending = 0, 0, [], None
        self.gpus = [gpus.Gpu(torch.device("cpu")) for _ in range(2)]
        self.handler = HANDLER(self.run)
        c_void_p.in_dll(self.library, "handler").value = ctypes.cast(self.handler, c_void_p).value
        self.load_status = c_int.in_dll(self.library, "load_status")
        self.modules_loaded = c_int.in_dll(self.library, "modules_loaded")
        self.load_status.value = self.modules_loaded.value = 0

    def run(self, ptx, name, device, stream, blocks, lanes, shared, parameters, size):
        # Only the bounds of the tensors come from Python. All else has been through the library.
        launch = self.pending._replace(
            blocks=blocks,
            lanes=lanes,
            shared_bytes=shared,
            parameters=ctypes.string_at(parameters, size),
        )
        decoded(ptx.decode(), name.decode()).run(launch)
        self.launches.append((name.decode(), device, stream or 0))
        return 0


@pytest.fixture
def cuda(monkeypatch):
    fake = FakeCuda()

    class Driver(driver.Driver):
        def __init__(self, device):
            super().__init__(torch.device("cuda", fake.index))

        def launch(self, function, launch):
            fake.pending = launch
            super().launch(function, launch)

    def current_stream(device):
        assert device.index == fake.index
        return SimpleNamespace(cuda_stream=fake.stream)

    with emulated(), monkeypatch.context() as patch:
        patch.setattr(driver, "_LIBRARY", fake.path)
        patch.setattr(gpus, "Driver", Driver)
        patch.setattr(gpus, "get", lambda device: fake.gpus[fake.index])
        patch.setattr(torch.cuda, "current_stream", current_stream)
        patch.setattr(torch.cuda, "synchronize", lambda device: None)
        # No such GPU exists, so it gets the PTX for the nearest older one.
        patch.setattr(torch.cuda, "get_device_capability", lambda device: (7, 6))
        patch.setattr(torch.cuda, "get_device_name", lambda device: "a fake")
        yield fake
    assert fake.library.contexts_left_current() == 0


def test_a_run_through_the_driver_equals_plain_torch(cuda):
    def run(compile):
        problem, algorithm = toys.problem(toys.holed), tm.ParetoDE(pop_size=10)
        return tm.optimize(
            problem, algorithm, seeds=2, generations=3, compile=compile, device="cpu"
        )

    toys.assert_same_runs(run(True), run(False))
    assert ("select_by_crowding", 0, 0) in cuda.launches


def test_a_kernel_goes_on_torchs_current_stream(cuda):
    for cuda.stream in (0, 0x7F12_3456_789A):
        assert ops.argsort(VALUES).tolist() == ORDER
        assert cuda.launches[-1] == ("argsort", 0, cuda.stream)


def test_each_gpu_loads_a_module_once_and_launches_in_its_own_context(cuda):
    for cuda.index in (1, 0, 1, 0):
        assert ops.argsort(VALUES).tolist() == ORDER
        assert cuda.launches[-1] == ("argsort", cuda.index, 0)
    assert cuda.modules_loaded.value == 2


def test_a_thread_that_has_no_context_may_launch(cuda):
    ops.argsort(VALUES)
    cuda.launches.clear()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(ops.argsort, VALUES).result().tolist() == ORDER
    assert cuda.launches == [("argsort", 0, 0)]


def old_driver(cuda, monkeypatch):
    cuda.load_status.value = 222
    return r"cuModuleLoadData failed \(CUDA_ERROR_UNSUPPORTED_PTX_VERSION\)"


def no_driver(cuda, monkeypatch):
    monkeypatch.setattr(driver, "_LIBRARY", cuda.path + ".absent")
    return "the CUDA driver cannot be loaded"


def rocm(cuda, monkeypatch):
    monkeypatch.setattr(torch.version, "hip", "6.2")
    return "this torch is for ROCm"


def old_gpu(cuda, monkeypatch):
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda device: (2, 0))
    return "a GPU as old as sm_20"


def no_nvrtc(cuda, monkeypatch):
    monkeypatch.setattr(nvrtc, "_candidates", list)
    monkeypatch.setattr(nvrtc, "_library", nvrtc._library.__wrapped__)
    return "NVRTC.* was not found"


@pytest.mark.parametrize("trouble", [old_driver, no_driver, rocm, old_gpu, no_nvrtc])
@pytest.mark.parametrize("compile", ["auto", True])
def test_without_kernels_a_run_warns_once_and_uses_torch(cuda, trouble, compile):
    def run(compile):
        algorithm = tm.NSGA2(pop_size=8)
        return tm.optimize(toys.problem(), algorithm, generations=2, compile=compile, device="cpu")

    with (
        pytest.MonkeyPatch.context() as patch,
        pytest.warns(UserWarning, match=trouble(cuda, patch)) as caught,
    ):
        result = run(compile)
    assert len(caught) == 1
    assert not cuda.launches
    toys.assert_same_runs(result, run(False))
