"""People as ROS4HRI (REP-155) wants them: voices, faces, and the matches between them."""
