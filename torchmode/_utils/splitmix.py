"""The constants of the random streams, as unsigned 64-bit numbers."""

# SplitMix64 (Steele, Lea & Flood 2014): its increment, and its finaliser as (shift, factor).
GAMMA = 0x9E3779B97F4A7C15
MIX = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, None))

# Child i of a key is key * BRANCH + (i + 1) * SIBLING: far from its relatives on the cycle.
BRANCH = 0xD1342543DE82EF95
SIBLING = 0xDA942042E4DD58B5

COIN_SIDES = 1 << 16
