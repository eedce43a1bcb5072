"""Recognising speech while it is being spoken."""
