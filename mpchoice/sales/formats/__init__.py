"""Files of any usual format, as tables of text and then as numbers and times."""
