"""The search for problems that nearly fall into parts, once their constraints are priced."""
