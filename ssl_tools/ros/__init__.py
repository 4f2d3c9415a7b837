"""The tools that talk to a live ROS graph."""
