"""One simulated car: how it moves, and what its sensors read."""
