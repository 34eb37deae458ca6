"""Simulated shops, each with a known truth."""
