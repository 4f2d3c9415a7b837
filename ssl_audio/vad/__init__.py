"""Whether a source is speech: a detector listens to a beam toward it."""
