"""The result cache and the background jobs."""
