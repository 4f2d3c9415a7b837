"""From a sound card to spectra, and what all methods know of an array."""
