// The twin of ssl_audio/ego_noise/gain.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto noise_levels(Spectra<3> spectra, Spectra<3> transform, Reals<2> noise, Index group, float other_sound) {
  const Index bins = spectra.size(0), frames = spectra.size(1), count = spectra.size(2);
  need(transform.is(bins, count, count) && noise.is(bins, count) && group > 0);
  auto levels = Array<float, 1>::zeros(bins / group);
  for (Index g = 0; g < bins / group; ++g) {
    float heard[2] = {}, usual[2] = {};  // along the other axes, and the main one
    with_count(count, [&](auto count) {
      for (Index f = g * group; f < (g + 1) * group; ++f)
        for (Index axis = 0; axis < count; ++axis) {
          usual[axis == count - 1] += noise(f, axis);
          for (Index t = 0; t < frames; ++t) {
            const Single *row = &transform(f, axis), *frame = &spectra(f, t);
            Single value;
            for (Index m = 0; m < count; ++m) value += row[m] * frame[m];
            heard[axis == count - 1] += value.power() / frames;
          }
        }
    });
    const float level = heard[1] / usual[1], expected = level * usual[0];
    if (expected < 2 * heard[0] && heard[0] < 2 * expected + other_sound * heard[1]) levels(g) = level;
  }
  return levels;
}
