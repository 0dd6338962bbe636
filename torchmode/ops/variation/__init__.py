"""Mutation, crossover and the repair of bounds."""
