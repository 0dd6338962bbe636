"""How `v2/result.safetensors` was made: `python -m tests.formats.make_named FOLDER`."""

import sys
from pathlib import Path

import torchmode as tm
from tests import toys

if __name__ == "__main__":
    result = tm.optimize(toys.named(), tm.GDE3(pop_size=6), seeds=2, generations=2, device="cpu")
    result.save(Path(sys.argv[1]) / "result.safetensors")
