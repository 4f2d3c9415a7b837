"""Delays and faces in, tracks out."""
