"""The folder of a study, and the runs that it stores."""
