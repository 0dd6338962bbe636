"""A user's function as data: what it depends on, and its copy for another process.

Free of torch, since worker processes import this.
"""
