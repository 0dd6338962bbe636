"""Archives of non-dominated designs."""
