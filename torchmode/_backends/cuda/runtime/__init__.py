"""What builds, checks and launches the kernels."""
