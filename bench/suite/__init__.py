"""The suite on which the default algorithm is judged."""
