"""Mechanisms with a state of their own, each made of several operators."""
