"""Graphs, the one-pass decoder and forced alignment, for every kind of acoustic model."""
