"""Builds a study from a user's own stock: what `fishframe condition` does."""
