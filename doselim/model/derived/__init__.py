"""What follows from the flows by algebra."""
