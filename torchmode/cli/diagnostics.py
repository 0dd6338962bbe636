"""What this machine offers, for `torchmode doctor`."""

import importlib.metadata
import platform

import torch

from torchmode._backends.cache import cache_folder
from torchmode._backends.device import choose_device, why_no_cuda
from torchmode._backends.select import why_not_compiled
from torchmode.results.metadata import versions

_LIBRARIES = ("moocore", "scipy", "matplotlib", "safetensors", "openpyxl", "pandas", "pymoo", "ray")


def _installed(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def diagnose() -> dict[str, str]:
    found = {"python": f"{platform.python_version()} on {platform.system()} {platform.machine()}"}
    found |= versions() | {name: _installed(name) for name in _LIBRARIES}
    capability = torch.backends.cpu.get_cpu_capability()
    found["CPU"] = f"{torch.get_num_threads()} threads, {capability}"
    why_not = why_not_compiled()
    found["compiled operators"] = f"not in use: {why_not}" if why_not else f"in {cache_folder()}"
    reason = why_no_cuda()
    found["CUDA"] = f"not in use: {reason}" if reason else f"in use: version {torch.version.cuda}"
    for index in range(0 if reason else torch.cuda.device_count()):
        gpu = torch.cuda.get_device_properties(index)
        found[f"cuda:{index}"] = f"{gpu.name}, {gpu.total_memory / 2**30:.1f} GiB"
    found['device="auto"'] = str(choose_device("auto"))
    return found
