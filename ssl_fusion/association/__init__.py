"""Which observation belongs to which track, and how alike two tracks are."""
