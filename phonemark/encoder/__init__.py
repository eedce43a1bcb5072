"""Borrowed encoders: pretrained networks from samples to frames, read from a folder that the user names."""
