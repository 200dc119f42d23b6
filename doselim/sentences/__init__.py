"""Results and settings in words, for every page and the brief."""
