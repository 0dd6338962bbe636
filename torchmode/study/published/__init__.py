"""The experiments of four papers, with their published results.

In `data/`, each paper has its study file and its tables as printed, misprints included.
"""
