"""How far a decision can be trusted. Each module holds one analysis and its result."""
