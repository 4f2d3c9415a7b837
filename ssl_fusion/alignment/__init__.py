"""Brings all sensors onto one clock and into one steady frame, before the tracker sees their measurements."""
