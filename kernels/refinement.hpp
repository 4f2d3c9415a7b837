// The twin of ssl_audio/localization/steered/refinement.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

// Each snapshot's inverse covariance Q, and z = Q x.
struct Onsets {
  Index count;
  std::vector<Double> inverse, filtered;

  // Of the snapshots `own` alone.
  Onsets(const Spectra<3>& transform, const Indices& bins, const Spectra<2>& values, const Reals<2>& precision,
         const std::vector<Index>& own)
      : count(values.size(1)), inverse(bins.size() * count * count), filtered(bins.size() * count) {
    for (const Index k : own) {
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

inline auto refine(std::tuple<Vector, Reals<1>, Reals<1>> candidate,
                   std::tuple<Indices, Spectra<2>, Reals<2>, Reals<1>> taken,
                   std::tuple<Spectra<3>, Array<const double, 3>, Vector> spectrum,
                   std::tuple<Matrix, double, Index, double> solver) {
  const auto& [first, weights, agreement] = candidate;
  const auto& [bins, values, precision, unused] = taken;
  const auto& [transform, diffuse, omegas] = spectrum;
  const auto& [prior, width, iterations, negligible] = solver;
  const Index snapshots = bins.size(), count = first.size(), all = omegas.size(), pairs = count * (count - 1) / 2;
  need(weights.is(snapshots) && agreement.is(snapshots) && prior.is(count, count));
  need(transform.is(all, count, count) && diffuse.is(all, count, count) && values.is(snapshots, count) &&
       precision.is(snapshots, count));
  std::vector<Index> own;
  for (Index k = 0; k < snapshots; ++k)
    if (weights(k) * agreement(k) > negligible) own.push_back(k);
  const Onsets onsets(transform, bins, values, precision, own);
  const Dense information(count, count, &prior()), start(count, 1, &first());
  std::vector<Double> phases(count), shares(count);
  Dense arrivals = start, covariance = information;
  for (Index iteration = 0; iteration < iterations; ++iteration) {
    Dense normal = information, gradient = information * (start - arrivals);
    for (const Index k : own) {
      set_phases(phases, omegas(bins(k)), arrivals);
      // C++17's lambdas cannot capture structured bindings.
      with_count(count, [&, omega = omegas(bins(k)), weight = weights(k), width = width](auto count) {
        add_snapshot(count, &onsets.inverse[k * count * count], &onsets.filtered[k * count], phases.data(), omega,
                     weight, width, shares.data(), normal, gradient);
      });
    }
    covariance = normal.inverse(), arrivals = arrivals + covariance * gradient;
  }

  auto times = Array<double, 1>::zeros(count), delays = Array<double, 1>::zeros(pairs);
  auto variances = Array<double, 1>::zeros(pairs), peaks = Array<double, 1>::zeros(pairs);
  double total = 1e-12;
  for (const Index k : own) {
    const double weight = weights(k) * agreement(k);
    total += weight, set_phases(phases, omegas(bins(k)), arrivals);
    for (Index m = 0; m < count; ++m) {
      Double cleaned;
      for (Index n = 0; n < count; ++n) cleaned += onsets.filtered[k * count + n] * diffuse(bins(k), m, n);
      shares[m] = cleaned * phases[m].conj() * (1 / std::sqrt(cleaned.power() + 1e-300));
    }
    for (Index a = 0, p = 0; a < count; ++a)
      for (Index b = a + 1; b < count; ++b) peaks(p++) += weight * (shares[a] * shares[b].conj()).real;
  }
  for (Index a = 0, p = 0; a < count; ++a) {
    times(a) = arrivals(a);
    for (Index b = a + 1; b < count; ++b, ++p) {
      delays(p) = arrivals(a) - arrivals(b), peaks(p) /= total;
      variances(p) = covariance(a, a) + covariance(b, b) - 2 * covariance(a, b);
    }
  }
  return std::tuple(std::move(times), std::move(delays), std::move(variances), std::move(peaks));
}
