"""Data: a user's own deliveries and cases."""
