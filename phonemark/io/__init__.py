"""Files: text, tables, audio, data dirs, times and models."""
