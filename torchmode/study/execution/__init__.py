"""Planning the runs of a study, and making them in one process or many."""
