"""A time-delay network over whole stretches of speech, and its training by lattice-free MMI."""
