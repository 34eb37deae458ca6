"""How buyers respond to prices, where the sales can tell."""
