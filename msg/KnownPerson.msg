# Someone in the gallery.

uint32 person
string name
builtin_interfaces/Time last_met  # on the wall clock
uint32 faces                      # samples
uint32 voices
