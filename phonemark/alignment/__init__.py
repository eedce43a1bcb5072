"""From features and transcripts to timed words and phones, and the files that hold them."""
