// The twin of ssl_audio/ego_noise/noise.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto learn_noise(Spectra<3> spectra, Array<Single, 3> covariance, Array<float, 1> weight, Array<float, 1> change,
                        Array<float, 2> history, Index slot, float rate, float ratio) {
  const Index bins = spectra.size(0), frames = spectra.size(1), count = spectra.size(2);
  need(covariance.is(bins, count, count) && weight.is(bins) && change.is(bins) && history.size(1) == bins &&
       0 <= slot && slot < history.size());
  Floats power(bins), level(bins);
  for (Index f = 0; f < bins; ++f) {
    const Single* heard = &spectra(f);
    float sum = 0;
    for (Index i = 0; i < frames * count; ++i) sum += heard[i].power();
    power[f] = sum / frames;
    for (Index m = 0; m < count; ++m) level[f] += covariance(f, m, m).real;
  }
  power = smooth(power.data(), bins), level = smooth(level.data(), bins);
  std::copy(power.begin(), power.end(), &history(slot));
  Floats least = power;
  for (Index past = 0; past < history.size(); ++past)
    for (Index f = 0; f < bins; ++f) least[f] = std::min(least[f], history(past, f));
  auto quiet = Array<bool, 1>::zeros(bins);
  for (Index f = 0; f < bins; ++f) {
    const bool stale = power[f] < level[f] / (ratio * ratio) || least[f] > ratio * level[f];
    if (stale) weight(f) = 1;
    if (!(quiet(f) = stale || power[f] <= ratio * (1 + 2 / weight(f)) * level[f])) continue;
    const float share = std::max(1 / ++weight(f), rate);
    change(f) += share * share;
    with_count(count, [&](auto count) {
      for (Index m = 0; m < count; ++m) {
        Single* __restrict row = &covariance(f, m);
        for (Index n = 0; n < count; ++n) row[n] = row[n] * (1 - share);
        for (Index t = 0; t < frames; ++t) {
          const Single *heard = &spectra(f, t), own = heard[m] * (share / frames);
          for (Index n = 0; n < count; ++n) row[n] += own * heard[n].conj();
        }
      }
    });
  }
  return quiet;
}
