"""Local search, exact reduction, and the parametric branch and bound. See docs/method/search.md."""
