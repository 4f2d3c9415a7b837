"""Finds the sources in a block, and their delays."""
