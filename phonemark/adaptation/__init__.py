"""Speaker adaptation: a transform for each speaker, and training with those transforms."""
