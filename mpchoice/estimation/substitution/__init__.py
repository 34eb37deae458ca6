"""Sell-outs, groups of like products, and what buyers do when a product is missing."""
