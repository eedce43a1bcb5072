"""Checking and correcting alignments and recognised words in a browser, and training on the corrections."""
