"""From priors and counts to draws, and from draws to bands."""
