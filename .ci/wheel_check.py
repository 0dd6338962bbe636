"""Install torchmode as a user would, in a new environment outside the checkout, and use it."""

import argparse
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MOST_BYTES = 2_000_000
STUDY = """
problems = ["zdt1", "kursawe"]
algorithms = ["gde3", "nsga2"]
seeds = 3
generations = 10
"""
# Each command, and a file that it must leave.
USES = {
    "run s_zdt1 --dtype float64 --seeds 3 --generations 20 --out cec": "cec/front.png",
    "study study.toml --out study": "study/report.html",
    "reproduce xue_2003 --quick --out paper": "paper/report.html",
    "run zdt1 --generations 20 --device cpu --compile": "cache/kernels-*",
}


def call(*command: str | Path, folder: Path) -> None:
    print("+", *command, flush=True)
    # Neither the checkout nor kernels built earlier may stand in for what the package lacks.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["TORCHMODE_CACHE"] = str(folder / "cache")
    if status := subprocess.run(command, cwd=folder, env=environment).returncode:
        sys.exit(f"That command failed with status {status}.")


def build_wheel(folder: Path) -> Path:
    """`build` makes the sdist first and the wheel from that, so this checks both."""
    call(sys.executable, "-m", "build", "--quiet", "--outdir", "dist", ROOT, folder=folder)
    for archive in (folder / "dist").iterdir():
        size = archive.stat().st_size
        print(f"{archive.name}: {size:,} bytes")
        if size >= MOST_BYTES:
            sys.exit(f"{archive.name} must stay under {MOST_BYTES:,} bytes.")
    (wheel,) = (folder / "dist").glob("*.whl")
    return wheel


def check_contents(wheel: Path) -> None:
    """The wheel holds the licences and every file of the package, and nothing else."""
    with zipfile.ZipFile(wheel) as archive:
        found = {name for name in archive.namelist() if ".dist-info/" not in name}
        licences = {Path(name).name for name in archive.namelist() if "/licenses/" in name}
    wanted = {
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "torchmode").rglob("[!.]*")
        if path.is_file() and path.parent.name != "__pycache__"
    }
    missing = (wanted - found) | ({"LICENSE", "NOTICE"} - licences)
    if missing or found - wanted:
        sys.exit(f"The wheel lacks {sorted(missing)}, and has {sorted(found - wanted)} too many.")


def install_and_use(source: str | Path, folder: Path) -> None:
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = (scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile")
    for requirement in ("torch==2.13.0", source):
        call(*pip, "--constraint", ROOT / ".ci" / "pins.txt", requirement, folder=folder)
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    for command, product in USES.items():
        call(scripts / "torchmode", *command.split(), folder=folder)
        if not any(folder.glob(product)):
            sys.exit(f"That command left no {product}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by its git URL")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if from_git:
            install_and_use(f"git+{ROOT.as_uri()}", folder)
        else:
            wheel = build_wheel(folder)
            check_contents(wheel)
            install_and_use(wheel, folder)
    print("The installed package works.")


if __name__ == "__main__":
    main()
