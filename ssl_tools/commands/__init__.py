"""One module for each command of `ssl-track`. Each is imported only when it is called."""
