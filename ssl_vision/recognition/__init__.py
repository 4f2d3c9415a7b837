"""What a face looks like, as numbers by which it can be known again."""
