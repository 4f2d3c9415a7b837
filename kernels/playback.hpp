// The twin of ssl_audio/aec/kalman.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto predict_echo(Spectra<3> path, Spectra<2> played) {
  const Index partitions = path.size(0), count = path.size(1), bins = path.size(2);
  need(played.is(partitions, bins));
  auto echo = Array<Single, 2>::zeros(count, bins);
  for (Index p = 0; p < partitions; ++p)
    for (Index m = 0; m < count; ++m) {
      Single* __restrict sum = &echo(m);
      const Single *weights = &path(p, m), *past = &played(p);
      for (Index f = 0; f < bins; ++f) sum[f] += weights[f] * past[f];
    }
  return echo;
}

inline double adapt_path(Array<Single, 3> path, Array<float, 2> variance, Array<float, 1> near, Spectra<2> played,
                         Spectra<2> error, Spectra<2> echo, float near_memory, float direct_change, float room_change) {
  const Index partitions = path.size(0), count = path.size(1), bins = path.size(2);
  need(partitions > 1 && count > 0 && variance.is(partitions, bins) && near.is(bins) && played.is(partitions, bins) &&
       error.is(count, bins) && echo.is(count, bins));
  Floats inverse(bins);
  double cross = 0, power = 0;
  for (Index f = 0; f < bins; ++f) {
    float left = 0, total = 1e-20f;
    for (Index m = 0; m < count; ++m) left += error(m, f).power() / count;
    near(f) += (1 - near_memory) * (left - near(f));
    for (Index p = 0; p < partitions; ++p) total += variance(p, f) * played(p, f).power();
    inverse[f] = 1 / (total + 2 * near(f));
    cross += f * (echo(0, f).conj() * error(0, f)).imag * inverse[f];
    power += f * f * (echo(0, f).power() * inverse[f] + 1);
  }
  std::vector<Single> gain(bins);
  for (Index p = partitions - 1; p >= 0; --p) {  // the first partition's process noise needs the second's new weights
    for (Index f = 0; f < bins; ++f) gain[f] = played(p, f).conj() * (variance(p, f) * inverse[f]);
    for (Index m = 0; m < count; ++m) {
      Single* __restrict weights = &path(p, m);
      const Single* left = &error(m);
      for (Index f = 0; f < bins; ++f) weights[f] += gain[f] * left[f];
    }
    for (Index f = 0; f < bins; ++f) {
      const float own = path(p, 0, f).power();
      const float change = p ? room_change * own : direct_change * own + room_change * path(1, 0, f).power();
      variance(p, f) += change - variance(p, f) * (variance(p, f) * played(p, f).power() * inverse[f] / 2);
    }
  }
  return -2 * cross / power;
}
