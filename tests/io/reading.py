"""The readers of points, with what is wanted given as keywords."""

import numpy as np

from torchmode._io.tables import points
from torchmode._io.tables.formats import read_table
from torchmode._io.tables.names import VARIABLES
from torchmode._io.tables.wanted import Wanted


def read_fronts(path, *, names=(), n_var=0, **known):
    variables = [f"x{number + 1}" for number in range(n_var)]
    known.setdefault("n_obj", len(names) or None)
    return points.read_fronts(path, Wanted(None, names, variables)._replace(**known)).sets


def read_points(path, **known):
    return np.concatenate([*read_fronts(path, is_reference=True, **known).values()])


def read_designs(path, names, **known):
    wanted = Wanted(variable_names=names, **known)
    return points.designs_in(read_table(path, VARIABLES, wanted), wanted)


def listed(fronts):
    return {key: f.tolist() for key, f in fronts.items()}
