"""What this machine offers, for `torchmode doctor`."""

import importlib.metadata
import platform

import torch

from torchmode._backends.cpp.build import cache_folder
from torchmode._backends.device import choose_device, why_no_cuda
from torchmode._backends.select import why_not_compiled
from torchmode.results.metadata import versions

_LIBRARIES = ("moocore", "scipy", "matplotlib", "safetensors", "pandas", "pymoo", "ray")


def _installed(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def diagnose() -> dict[str, str]:
    facts = {"python": f"{platform.python_version()} on {platform.system()} {platform.machine()}"}
    facts |= versions() | {name: _installed(name) for name in _LIBRARIES}
    capability = torch.backends.cpu.get_cpu_capability()
    facts["CPU"] = f"{torch.get_num_threads()} threads, {capability}"
    eager = why_not_compiled()
    facts["compiled operators"] = f"not in use: {eager}" if eager else f"in {cache_folder()}"
    reason = why_no_cuda()
    facts["CUDA"] = f"not in use: {reason}" if reason else f"in use: version {torch.version.cuda}"
    for index in range(0 if reason else torch.cuda.device_count()):
        gpu = torch.cuda.get_device_properties(index)
        facts[f"cuda:{index}"] = f"{gpu.name}, {gpu.total_memory / 2**30:.1f} GiB"
    facts['device="auto"'] = str(choose_device("auto"))
    return facts
