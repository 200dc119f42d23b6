"""Solving the equations."""
