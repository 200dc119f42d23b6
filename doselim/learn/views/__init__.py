"""Charts and sentences: pure functions of results."""
