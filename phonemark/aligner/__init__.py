"""The aligner: a small model made for placing boundaries rather than for telling phones apart."""
