"""Transcripts in the formats that people have, all read as turns. `reading.read_turns` is the way in."""
