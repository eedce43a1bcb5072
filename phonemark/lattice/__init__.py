"""Word lattices: the alternatives that a search kept, and what can be read from them."""
