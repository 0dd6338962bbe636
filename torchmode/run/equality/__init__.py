"""Repair of trials onto equality constraints, before they are evaluated."""
