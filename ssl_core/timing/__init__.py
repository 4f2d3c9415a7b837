"""When a sensor's data was captured, and where the sensor was then."""
