"""Calling a user's function, and reading what it returns."""
