"""A camera's own state: its exposure, its latency, and whether it has frozen."""
