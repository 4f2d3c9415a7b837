# One face, in pixels of the raw (distorted) image.

float64 u                  # centre, to the right
float64 v                  # centre, downward
float64 size               # width of the square that a frontal Haar cascade would draw
float64 position_variance  # px^2, of u and of v
float64 size_variance      # px^2
float64 foreground         # share of the box that differs from the background; NaN if not known
