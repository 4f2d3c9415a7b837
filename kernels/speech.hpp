// The twins of ssl_audio/vad/, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto beam_weights(Spectra<3> undo_noise, Spectra<3> undo_diffuse, double bin_width, Vector arrivals,
                         Reals<1> high_pass) {
  const Index bins = high_pass.size(), count = arrivals.size();
  need(undo_noise.is(bins, count, count) && undo_diffuse.is(bins, count, count));
  auto beam = Array<Single, 2>::zeros(bins, count), fit = Array<Single, 2>::zeros(bins, count);
  std::vector<Double> phases(count, {1, 0}), steps(count);
  std::vector<Single> steering(count);
  for (Index m = 0; m < count; ++m)
    steps[m] = {std::cos(2 * M_PI * bin_width * arrivals(m)), -std::sin(2 * M_PI * bin_width * arrivals(m))};
  for (Index f = 0; f < bins; ++f) {
    for (Index m = 0; m < count; ++m)
      steering[m] = {float(phases[m].real), float(phases[m].imag)}, phases[m] = phases[m] * steps[m];
    const auto fill = [&](const Single* undo, Single* weights, bool root) {
      float gain = 0;
      for (Index m = 0; m < count; ++m) {
        Single sum;
        for (Index n = 0; n < count; ++n) sum += undo[m * count + n] * steering[n];
        gain += (steering[m] * (weights[m] = sum.conj())).real;
      }
      const float scale = high_pass(f) / (root ? std::sqrt(gain) : gain);
      for (Index m = 0; m < count; ++m) weights[m] = weights[m] * scale;
    };
    fill(&undo_noise(f), &beam(f), false), fill(&undo_diffuse(f), &fit(f), true);
  }
  return std::tuple{std::move(beam), std::move(fit)};
}

inline auto masked_beam(Spectra<3> spectra, Spectra<2> weights, Spectra<3> fits) {
  const Index bins = spectra.size(0), frames = spectra.size(1), count = spectra.size(2), sounds = fits.size();
  need(weights.is(bins, count) && fits.is(sounds, bins, count));
  auto beam = Array<Single, 2>::zeros(frames, bins);
  with_count(count, [&](auto count) {
    for (Index f = 0; f < bins; ++f)
      for (Index t = 0; t < frames; ++t) {
        const auto through = [&](const Single* filter) {
          Single sum;
          for (Index m = 0; m < count; ++m) sum += spectra(f, t, m) * filter[m];
          return sum;
        };
        float best = 0;
        for (Index rival = 1; rival < sounds; ++rival) best = std::max(best, through(&fits(rival, f)).power());
        const float ratio = best ? std::min(best / (through(&fits(0, f)).power() + 1e-37f), 1e4f) : 0;
        beam(t, f) = through(&weights(f)) * (1 / (1 + ratio * ratio * ratio * ratio));
      }
  });
  return beam;
}

inline double holding(Spectra<2> spectra, Index envelope) {
  const Index bins = spectra.size(1);
  need(spectra.size() == 2 && envelope < bins);
  Floats partials[2];
  for (Index row = 0; row < 2; ++row) {
    Floats sizes(bins);
    for (Index f = 0; f < bins; ++f) sizes[f] = std::sqrt(spectra(row, f).power());
    for (Index f = 0; f < bins; ++f) {
      float sum = 0;
      for (Index g = f - envelope / 2; g <= f + envelope / 2; ++g)
        sum += sizes[g < 0 ? -g - 1 : g >= bins ? 2 * bins - g - 1 : g];
      partials[row].push_back(sizes[f] - sum / envelope);
    }
  }
  double both = 0, before = 0, now = 0;
  for (Index f = 0; f < bins; ++f) {
    const double one = partials[0][f], other = partials[1][f];
    both += one * other, before += one * one, now += other * other;
  }
  return both / (std::sqrt(before * now) + 1e-30);
}
