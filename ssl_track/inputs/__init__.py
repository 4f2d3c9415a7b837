"""Recording folders, lone files and bags, all read as one stream of events."""
