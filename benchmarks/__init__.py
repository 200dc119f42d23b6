"""Speed figures. Nothing here is a test."""
