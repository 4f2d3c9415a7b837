"""Listens to one track: an array's samples and a position in, that voice out."""
