"""The rules that every algorithm must keep, and the checks behind `tm.algorithms.check`."""
