"""Faces and sound sources in the form that the filters take."""
