"""Dominance, non-dominated sorting and crowding distance."""
