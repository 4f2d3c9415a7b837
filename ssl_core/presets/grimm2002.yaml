# Grimm 2002. docs/papers.md lists what the thesis leaves open, and what was chosen.
audio.method: pairwise
audio.block: 0.192
audio.overlap: 0.5
audio.delay_margin: 1.1
audio.peak_threshold: 0.1
audio.learn_noise: false
fusion.sound_as: position
fusion.motion: mmae
fusion.noise_x: 0.2
fusion.noise_y: 0.2
fusion.noise_z: 0.1
fusion.first_speed: 1.0
fusion.guard_range: false
fusion.consistency_window: 3
tracks.voice_evidence: 0.4
tracks.voice_timeout: 0.288
tracks.lost_sigma: 5.0
