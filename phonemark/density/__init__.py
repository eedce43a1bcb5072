"""What turns frames into scores: codebooks, mixtures and the network."""
