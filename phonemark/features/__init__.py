"""From samples to frames: spectra, cepstra, deltas and normalising."""
