"""Running an algorithm on a problem: the loop, and all that surrounds it."""
