"""Piecewise linear segment lattices (PLSL): words from a few examples, with no phones."""
