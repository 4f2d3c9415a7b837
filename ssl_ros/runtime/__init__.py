"""What a node runs on: its event loop, parameters, subscriptions, tf and diagnostics."""
