# Everyone who is being tracked.

std_msgs/Header header  # stamp: the time that the estimates hold for; frame_id: the rig's fixed frame
Track[] tracks          # confirmed people
uint32 speaker_id       # who speaks now, or spoke last; 0 if none of the tracks has
Track[] candidates      # unconfirmed tracks, for the vision nodes to search around
