"""Takes the robot's own voice out of what its microphones hear, given what it plays."""
