"""One kind of evidence in each file. A cue takes a track, and gives it back with one of its log odds changed."""
