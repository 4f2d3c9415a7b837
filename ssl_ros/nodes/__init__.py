"""One thin node for each stage, and those for capture and ROS4HRI."""
