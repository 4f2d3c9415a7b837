"""The `ssl-track` command: recordings and bags, the simulator, scoring and the report."""
