"""Tables of text as journals of till lines, and the small tables that go with them."""
