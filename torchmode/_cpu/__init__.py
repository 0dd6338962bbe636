"""CPU twins of the hottest operators: in numpy, and in C++ for `compile`.

The torch code in `ops` and `rng` defines each operator and is what CUDA runs. A twin has its name
and arguments, and gives the same bits; the tests hold all of them to the same plain loops. A twin
may do what a GPU should not: skip finished rows, branch on values and work in cache-sized blocks.
"""
