"""Long run: where does it settle, and can it tip?"""
