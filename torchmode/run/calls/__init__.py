"""Between a run and its objective: which designs need a call, and what is kept of each."""
