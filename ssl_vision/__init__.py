"""Frames and tracks in, faces out."""
