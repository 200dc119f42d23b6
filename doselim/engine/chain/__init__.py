"""Random runs: the exact Markov chain, and the hybrid method."""
