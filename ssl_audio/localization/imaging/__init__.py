"""The acoustic camera of Csóka 2021: maps of where sound comes from, and the sources in them."""
