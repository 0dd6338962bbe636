"""How near every algorithm comes to the true fronts of problems with equality constraints.

Run as `python -m bench.equalities`. Each cell is the mean over the seeds of the share of the true
front's hypervolume, then of its extent in the first objective, both in per cent.
"""

import argparse

import torchmode as tm
from tests.equalities import CASES


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=tm.algorithms.names())
    parser.add_argument("--generations", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print(f"{'':13}", *(f"{name:>10}" for name in CASES))
    for algorithm in options.algorithms:
        cells = []
        for case in CASES.values():
            result = tm.optimize(
                case.problem(),
                algorithm,
                seeds=options.seeds,
                generations=options.generations,
                progress=False,
            )
            volume, extent = (100 * share.mean() for share in case.quality(result))
            cells.append(f"{volume:6.0f}/{extent:3.0f}")
        print(f"{algorithm:13}", *cells, flush=True)


if __name__ == "__main__":
    main()
