"""The assets, by subject. Each is a few lines around one call of the library."""
