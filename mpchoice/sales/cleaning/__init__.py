"""Journals as clean sales."""
