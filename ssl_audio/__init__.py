"""Samples in, time differences of arrival out."""
