"""Measures what is wrong with a rig from a recording, for `ssl-track calibrate` and `ssl-track check` alike."""
