"""Passes over a corpus: accumulate on each block, sum, update."""
