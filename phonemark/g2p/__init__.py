"""Grapheme-to-phoneme conversion: learning from a lexicon how to pronounce words that it lacks."""
