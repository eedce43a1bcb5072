"""From features to words: decoding passes, and the choice of their weights."""
