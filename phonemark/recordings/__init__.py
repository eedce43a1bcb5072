"""Long recordings: finding the speech and its speakers, and cutting them into utterances."""
