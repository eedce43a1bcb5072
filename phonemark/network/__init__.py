"""The neural network that scores units, and its training."""
