"""Clean sales as counts of baskets, with what is known of each product."""
