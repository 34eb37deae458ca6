"""The compiled loops of the decomposition. None allocates: callers hand in the arrays."""
