"""Plan: how many doses, which split, when to ship, and how sure is that?"""
