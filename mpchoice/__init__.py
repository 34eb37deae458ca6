"""From a shop's till export to the provably best range of products."""
