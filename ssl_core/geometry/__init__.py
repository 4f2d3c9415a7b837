"""Poses, moving frames, lenses, and how sound reaches an array."""
