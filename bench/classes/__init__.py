"""The default algorithm against the best specialist of each class of problem."""
