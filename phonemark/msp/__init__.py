"""Stable points: each phone is known by the frames around the points that show it best."""
