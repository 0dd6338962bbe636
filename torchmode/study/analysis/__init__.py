"""From stored runs to scores, statistics and exported tables."""
