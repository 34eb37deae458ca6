"""Prices, chosen together with the range."""
