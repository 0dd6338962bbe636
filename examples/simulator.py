"""Drive an outside program through files, though it crashes and hangs, and end in a spreadsheet.

Kill this script at any moment and start it again: only the simulations under way are repeated.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import torchmode as tm

SOLVER = [sys.executable, "-S", str(Path(__file__).resolve().with_name("solver") / "tube.py")]
OUT = Path("out")


def simulate(design):
    folder = Path(tempfile.mkdtemp(dir=OUT / "simulations"))  # four are under way at a time
    lines = [f"{name} {value}\n" for name, value in design.items()]
    (folder / "input.txt").write_text("".join(lines), encoding="utf-8")
    done = subprocess.run(SOLVER, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    lines = (folder / "output.txt").read_text(encoding="utf-8").splitlines()
    found = {name: float(value) for name, value in map(str.split, lines)}
    return found | {"safety_shortfall": 1.5 - found["safety"], "folder": folder.name}


problem = tm.Problem.from_variables(
    simulate,
    {
        "material": tm.Choice(["steel", "aluminium", "titanium"]),
        "diameter": tm.Ordered([25, 32, 40, 50, 63]),  # mm, the sizes in stock
        "wall": tm.Real(0.5, 5),
    },
    objectives={"mass": "min", "deflection": "min"},
    constraints=["safety_shortfall"],  # the other outputs are kept beside each design
    workers=4,
    timeout=3,  # seconds, after which a simulation is ended
    on_error="fail",  # a crash or a hang loses that design, not the run
)
(OUT / "simulations").mkdir(parents=True, exist_ok=True)
result = tm.optimize(problem, tm.AutoDE(pop_size=20), evaluations=120, log=OUT / "simulator.jsonl")

log = tm.read_log(OUT / "simulator.jsonl")
print(log)
print("The lightest that bends by at most 10 mm:")
print(log.front().pick({"mass": 1}, where={"deflection": 10}))

log.front().to_csv(OUT / "simulator_front.csv")
log.to_csv(OUT / "simulator_all.csv")  # with each error and each time
result.plot().figure.savefig(OUT / "simulator.png", dpi=120)
