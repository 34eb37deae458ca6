"""Logit-MP: candidate hypergraphs, the likelihood, and cross-validation."""
