"""A slow outside simulator, with workers and a checkpoint. Interrupt it, and start it again."""

import subprocess
import sys
from pathlib import Path

import torchmode as tm

# Stands for your own program: it takes a design, thinks, and prints two numbers or crashes.
SIMULATOR = """
import sys, time
a, b = map(float, sys.argv[1:])
time.sleep(0.02)
if b > 0.9:
    sys.exit("the mesh is torn")
print(a, (1 + b) * (1 - (a / (1 + b)) ** 0.5))
"""


def simulate(x):
    command = [sys.executable, "-S", "-c", SIMULATOR, *map(str, x)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return [float(word) for word in done.stdout.split()]


problem = tm.Problem.from_function(
    simulate,
    lower=[0, 0],
    upper=[1, 1],
    workers=4,
    on_error="fail",  # a crash loses that design, not the run
    objective_names=["cost", "loss"],
)
# The same call goes on from the checkpoint, and so does one with a larger budget.
checkpoint = Path("out/simulator.ckpt")
result = tm.optimize(problem, tm.GDE3(pop_size=20), evaluations=200, checkpoint=checkpoint)
print(f"{int(result.evaluations)} simulations, of which {int(result.failures)} crashed")

result.plot().figure.savefig("out/simulator.png", dpi=120)
