"""Trained models of any kind: opening, refitting and exporting them."""
