"""Computation. It imports no view."""
