"""The default way to find sources: whitened onsets vote for directions."""
