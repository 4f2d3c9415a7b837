"""Geometry, rigs, settings and the types that the three stages exchange."""
