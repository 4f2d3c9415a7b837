"""hri_node, which publishes people as ROS4HRI (REP-155) has them."""
