"""Multi-objective differential evolution as batched PyTorch operations."""
