"""Cutting long training recordings into short utterances whose transcripts match."""
