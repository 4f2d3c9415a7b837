"""What goes into the stages, between them and out of them."""
