/**:
  ros__parameters:
    vision.scan_rate: 200
    tracks: {voice_timeout: 3.0}
fusion:
  ros__parameters:
    fusion.motion: imm
    speaker_frame: talker
