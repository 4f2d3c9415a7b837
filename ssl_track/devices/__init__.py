"""Sound cards and webcams, read without ROS."""
