"""Learn: how the model works, and the lessons."""
