// The twin of ssl_audio/steered/refinement.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

// Each snapshot's inverse covariance Q, and z = Q x.
struct Onsets {
  Index count;
  std::vector<Double> inverse, filtered;

  Onsets(const Spectra<3>& transform, const Indices& bins, const Spectra<2>& values, const Reals<2>& precision)
      : count(values.size(1)), inverse(bins.size() * count * count), filtered(bins.size() * count) {
    for (Index k = 0; k < bins.size(); ++k) {
      need(0 <= bins(k) && bins(k) < transform.size());
      with_count(count, [&](auto count) {
        for (Index axis = 0; axis < count; ++axis)
          add(count, &transform(bins(k), axis), values(k, axis), precision(k, axis), k);
      });
    }
  }

  template <class Count>
  void add(Count count, const Single* row, Single value, double precision, Index k) {
    for (Index m = 0; m < count; ++m) {
      const Double weighted = row[m].precise().conj() * precision;
      Double* __restrict sums = &inverse[(k * count + m) * count];
      filtered[k * count + m] += weighted * value.precise();
      for (Index n = 0; n < count; ++n) sums[n] += weighted * row[n].precise();
    }
  }
};

inline void set_phases(std::vector<Double>& phases, double omega, const Dense& arrivals) {
  for (Index m = 0; m < arrivals.rows; ++m) {
    const float angle = omega * arrivals(m);
    phases[m] = {std::cos(angle), -std::sin(angle)};
  }
}

// Adds one snapshot to the normal equations.
template <class Count>
void add_snapshot(Count count, const Double* inverse, const Double* filtered, const Double* phases, double omega,
                  double weight, double width, Double* shares, Dense& normal, Dense& gradient) {
  double power = 0;
  Double amplitude;
  for (Index m = 0; m < count; ++m) {
    Double sum;
    for (Index n = 0; n < count; ++n) sum += inverse[m * count + n] * phases[n];
    shares[m] = phases[m].conj() * sum, power += shares[m].real, amplitude += phases[m].conj() * filtered[m];
  }
  amplitude = amplitude * (1 / power);
  const double trust = 2 * weight * std::exp((amplitude.power() * power - 1) / width) / width;
  const double curvature = trust * omega * omega * amplitude.power();
  for (Index m = 0; m < count; ++m) {
    gradient(m) -= trust * omega * (amplitude.conj() * (phases[m].conj() * filtered[m] - shares[m] * amplitude)).imag;
    const Double phase = phases[m].conj() * curvature, share = shares[m] * (curvature / power);
    double* __restrict row = &normal(m);
    for (Index n = 0; n < count; ++n)
      row[n] += (phase * inverse[m * count + n] * phases[n]).real - (share * shares[n].conj()).real;
  }
}

inline auto refine(Matrix starts, Reals<2> weights, Reals<2> agreement, Spectra<3> transform,
                   Array<const double, 3> diffuse, Vector omegas, Indices bins, Spectra<2> values, Reals<2> precision,
                   Matrix prior, double width, double negligible, Index iterations) {
  const Index sources = starts.size(), snapshots = bins.size(), count = starts.size(1), all = omegas.size();
  need(weights.is(sources, snapshots) && agreement.is(sources, snapshots) && prior.is(count, count));
  need(transform.is(all, count, count) && diffuse.is(all, count, count) && values.is(snapshots, count) &&
       precision.is(snapshots, count));
  const Onsets onsets(transform, bins, values, precision);
  const Dense doubt(count, count, &prior());
  std::vector<Double> phases(count), shares(count);
  auto all_arrivals = Array<double, 2>::zeros(sources, count);
  auto delays = Array<double, 2>::zeros(sources, count * (count - 1) / 2);
  auto variances = Array<double, 2>::zeros(sources, delays.size(1)),
       peaks = Array<double, 2>::zeros(sources, delays.size(1));
  for (Index s = 0; s < sources; ++s) {
    const Dense start(count, 1, &starts(s));
    Dense arrivals = start, covariance = doubt;
    for (Index iteration = 0; iteration < iterations; ++iteration) {
      Dense normal = doubt, gradient = doubt * (start - arrivals);
      for (Index k = 0; k < snapshots; ++k) {
        if (weights(s, k) * agreement(s, k) <= negligible) continue;
        set_phases(phases, omegas(bins(k)), arrivals);
        with_count(count, [&](auto count) {
          add_snapshot(count, &onsets.inverse[k * count * count], &onsets.filtered[k * count], phases.data(),
                       omegas(bins(k)), weights(s, k), width, shares.data(), normal, gradient);
        });
      }
      covariance = normal.inverse(), arrivals = arrivals + covariance * gradient;
    }
    double total = 1e-12;
    for (Index k = 0; k < snapshots; ++k) {
      const double own = weights(s, k) * agreement(s, k);
      if (own <= negligible) continue;
      total += own, set_phases(phases, omegas(bins(k)), arrivals);
      for (Index m = 0; m < count; ++m) {
        Double cleaned;
        for (Index n = 0; n < count; ++n) cleaned += onsets.filtered[k * count + n] * diffuse(bins(k), m, n);
        shares[m] = cleaned * phases[m].conj() * (1 / std::sqrt(cleaned.power() + 1e-300));
      }
      for (Index a = 0, p = 0; a < count; ++a)
        for (Index b = a + 1; b < count; ++b) peaks(s, p++) += own * (shares[a] * shares[b].conj()).real;
    }
    for (Index a = 0, p = 0; a < count; ++a) {
      all_arrivals(s, a) = arrivals(a);
      for (Index b = a + 1; b < count; ++b, ++p) {
        delays(s, p) = arrivals(a) - arrivals(b), peaks(s, p) /= total;
        variances(s, p) = covariance(a, a) + covariance(b, b) - 2 * covariance(a, b);
      }
    }
  }
  return std::tuple(std::move(all_arrivals), std::move(delays), std::move(variances), std::move(peaks));
}
