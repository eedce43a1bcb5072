"""Language models: n-grams, ARPA files, and the grammars that the decoder follows."""
