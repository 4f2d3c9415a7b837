"""Messages to and from the project's own types. Those that bags need too import no ROS."""
