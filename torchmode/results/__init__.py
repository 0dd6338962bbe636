"""What an optimisation returns: its fronts, history, summary and scores."""
