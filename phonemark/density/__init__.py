"""What turns frames into scores: codebooks, mixtures, and the transforms of frames that go with them."""
