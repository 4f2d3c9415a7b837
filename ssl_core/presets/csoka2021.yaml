# Csóka 2021, for machines in the open. docs/methods.md lists what the thesis leaves open, and what was chosen.
audio.method: music
audio.block: 0.128
audio.overlap: 0.5
audio.learn_noise: false
audio.min_strength: 0.1
fusion.update: ukf
fusion.motion: constant_velocity
fusion.noise_x: 1.0
fusion.noise_y: 1.0
fusion.noise_z: 1.0
fusion.first_speed: 6.0
fusion.direction_sigma_deg: 0.5
fusion.favour_level: false
tracks.lost_sigma: 25.0
