"""Maps: what happens across many choices?"""
