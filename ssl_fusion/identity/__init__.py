"""What published tracks are called."""
