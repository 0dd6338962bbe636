"""What moocore needs of the sets that it is given."""

import numpy as np


def minimised(points: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """`points` [n, M] times `signs`, with the two columns that moocore asks for.

    A single objective is repeated, which changes neither dominance nor the worst difference.
    """
    points = points * signs
    return points.repeat(2, axis=1) if len(signs) == 1 else points
