"""Hidden Markov models of demiphones, and of the units they are compared with."""
