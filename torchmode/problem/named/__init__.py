"""Named variables of every type, and functions that get and return dicts."""
