"""Phone sets, lexicons, spelling rules, n-grams and the grammars that the decoder follows."""
