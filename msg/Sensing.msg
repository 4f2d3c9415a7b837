# Whether the nodes listen and look. Each of them keeps the latest and repeats it, so one that restarts learns it.

uint32 change  # counts the calls of sensing/enable; the highest holds
bool enabled
