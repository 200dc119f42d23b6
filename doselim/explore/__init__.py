"""Explore: what happens with these doses?"""
