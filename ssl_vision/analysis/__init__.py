"""What a picture says besides faces: foreground, motion and depth."""
