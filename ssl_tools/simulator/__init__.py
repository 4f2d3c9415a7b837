"""Rooms, people and sensors that exist only as a YAML file, rendered to a recording folder."""
