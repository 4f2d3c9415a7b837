"""The life of a track: birth, confirmation, merging and deletion."""
