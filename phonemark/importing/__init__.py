"""Data dirs from what people have: folders of recordings with transcripts, and lists of them."""
