// The twin of ssl_audio/ego_noise/onsets.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto pick_onsets(Spectra<3> spectra, Spectra<3> transform, Reals<2> noise, Array<float, 1> echo,
                        Array<float, 1> leak, Array<const bool, 1> quiet, Vector constants) {
  const Index bins = spectra.size(0), frames = spectra.size(1), count = spectra.size(2);
  need(transform.is(bins, count, count) && noise.is(bins, count) && echo.is(bins) && leak.is(bins) && quiet.is(bins) &&
       constants.is(7));
  const float least_snr = constants(0), leak_margin = constants(1), leak_rate = constants(2), rise = constants(3);
  const float decay = constants(4), reverberation = constants(5);
  const Floats leaked = smooth(&leak(), bins);
  std::vector<Single> kept(bins * count), values(count);
  Floats best(bins);
  std::vector<Index> chosen;
  for (Index f = 0; f < bins; ++f) {
    const float least = std::max(leak_margin * (leaked[f] - 0.5f), least_snr);
    float mean = 0;
    for (Index t = 0; t < frames; ++t) {
      float snr = 0;
      with_count(count, [&](auto count) {
        const Single *rows = &transform(f), *heard = &spectra(f, t);
        for (Index axis = 0; axis < count; ++axis) {
          Single value;
          for (Index m = 0; m < count; ++m) value += rows[axis * count + m] * heard[m];
          values[axis] = value, snr += value.power() / noise(f, axis);
        }
      });
      snr /= count, mean += snr / frames;
      if (const float excess = snr / std::max(rise * echo(f), least); excess > best[f])
        best[f] = excess, std::copy(values.begin(), values.end(), &kept[f * count]);
      echo(f) = std::max(decay * echo(f), snr);
    }
    if (quiet(f)) leak(f) += leak_rate * (mean - leak(f));
    if (best[f] > 1) chosen.push_back(f);
  }
  const Index most = std::min<Index>(constants(6), chosen.size());
  std::nth_element(chosen.begin(), chosen.begin() + most, chosen.end(),
                   [&](Index a, Index b) { return best[a] > best[b]; });
  std::sort(chosen.begin(), chosen.begin() + most);

  auto picked = Array<Index, 1>::zeros(most);
  auto scaled = Array<Single, 2>::zeros(most, count);
  auto precision = Array<float, 2>::zeros(most, count);
  auto weights = Array<float, 1>::zeros(most);
  for (Index k = 0; k < most; ++k) {
    const Index f = picked(k) = chosen[k];
    const Single* value = &kept[f * count];
    float echoes = 0, length = 0;
    for (Index axis = 0; axis < count; ++axis)
      echoes += reverberation * std::max(value[axis].power() - noise(f, axis), 0.f) / count;
    for (Index axis = 0; axis < count; ++axis)
      length += (precision(k, axis) = echoes / (noise(f, axis) + echoes)) * value[axis].power();
    for (Index axis = 0; axis < count; ++axis) scaled(k, axis) = value[axis] * (1 / std::sqrt(length));
    weights(k) = 1 - 1 / best[f];
  }
  return std::tuple(std::move(picked), std::move(scaled), std::move(precision), std::move(weights));
}
