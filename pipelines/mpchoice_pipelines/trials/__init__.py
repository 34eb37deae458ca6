"""A store's trials: planned from its advice, kept, and followed by its runs."""
