// The twin of ssl_audio/ego_noise/nearness.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

inline auto fit_closeness(Spectra<3> transform, Indices bins, Spectra<2> values, Reals<2> precision, Reals<1> weights,
                          Spectra<2> steering, Reals<1> levers, Reals<1> closenesses, float width, float sharpness,
                          float own_fit) {
  const Index snapshots = bins.size(), count = levers.size();
  need(transform.is(transform.size(), count, count) && values.is(snapshots, count) && precision.is(snapshots, count) &&
       weights.is(snapshots) && steering.is(snapshots, count) && snapshots && closenesses.size());
  std::vector<Floats> fits(closenesses.size(), Floats(snapshots));
  Floats votes(closenesses.size());
  for (Index k = 0; k < snapshots; ++k) {
    need(0 <= bins(k) && bins(k) < transform.size());
    Single plain, slope;
    float gram[3] = {};
    for (Index axis = 0; axis < count; ++axis) {
      Single far, tilt;
      for (Index m = 0; m < count; ++m) {
        const Single term = transform(bins(k), axis, m) * steering(k, m);
        far += term, tilt += term * levers(m);
      }
      const float weight = precision(k, axis);
      plain += far.conj() * values(k, axis) * weight, slope += tilt.conj() * values(k, axis) * weight;
      gram[0] += weight * far.power(), gram[1] += weight * (far.conj() * tilt).real, gram[2] += weight * tilt.power();
    }
    for (Index n = 0; n < closenesses.size(); ++n) {
      const float closeness = closenesses(n);
      Single beam = plain;
      beam += slope * closeness;
      fits[n][k] = beam.power() / (gram[0] + closeness * (2 * gram[1] + closeness * gram[2]));
      votes[n] += weights(k) * std::exp((fits[n][k] - 1) / width);
    }
  }
  const Index best = std::max_element(votes.begin(), votes.end()) - votes.begin();
  double weighted = 0, shares = 0, left = 0;
  for (Index n = 0; n < closenesses.size(); ++n) {
    const double share = std::pow(votes[n] / votes[best], sharpness);
    weighted += share * closenesses(n), shares += share;
  }
  std::vector<std::pair<float, float>> own(snapshots);
  for (Index k = 0; k < snapshots; ++k) {
    own[k] = {fits[best][k], weights(k) * (fits[best][k] > own_fit)};
    left += own[k].second / 2;
  }
  std::stable_sort(own.begin(), own.end());
  Index median = 0;
  while (median + 1 < snapshots && (left -= own[median].second) > 0) ++median;
  return std::tuple(weighted / shares, double(own[median].first));
}
