// The twin of ssl_audio/localization/steered/voting.py, which holds the equations and their reasons.
#pragma once

#include "audio.hpp"

// The loops over wavefronts are compiled twice on x86-64, and the wider one is chosen at start if it can run.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

WIDE inline void vote_once(const float* table, const Single* values, const float* precision, Index count, Index places,
                           float width, float* __restrict sums, float* __restrict votes) {
  float* __restrict real = sums, * __restrict imag = sums + places;
  std::fill_n(sums, 2 * places, 0.f);
  for (Index axis = 0; axis < count; ++axis) {
    const float *x = table + axis * places, *y = x + count * places, weight = precision[axis];
    const Single value = values[axis] * weight;
    for (Index d = 0; d < places; ++d) {
      real[d] += value.real * x[d] + value.imag * y[d];
      imag[d] += value.real * y[d] - value.imag * x[d];
      votes[d] += weight * (x[d] * x[d] + y[d] * y[d]);
    }
  }
  for (Index d = 0; d < places; ++d) {
    // exp(x) as a short series of exp(x / 16), squared four times: unlike std::exp, this vectorises.
    const float x = ((real[d] * real[d] + imag[d] * imag[d]) / votes[d] - 1) * (1 / (16 * width));
    float e = 1 + x * (1 + x * (1 / 2.f + x * (1 / 6.f + x * (1 / 24.f + x * (1 / 120.f + x * (1 / 720.f))))));
    e *= e, e *= e, e *= e, votes[d] = e * e;
  }
}

inline auto vote(Reals<3> steering, Indices bins, Spectra<2> values, Reals<2> precision, float width) {
  const Index count = values.size(1), places = steering.size(2);
  need(steering.size(1) == 2 * count && values.size() == bins.size() && precision.is(bins.size(), count));
  auto agreement = Array<float, 2>::zeros(bins.size(), places);
  Floats sums(2 * places);
  for (Index k = 0; k < bins.size(); ++k) {
    need(0 <= bins(k) && bins(k) < steering.size());
    vote_once(&steering(bins(k)), &values(k), &precision(k), count, places, width, sums.data(), &agreement(k));
  }
  return agreement;
}

WIDE inline std::pair<float, float> mean_and_variance(const float* values, Index count) {
  float sum = 0, squares = 0;
  for (Index i = 0; i < count; ++i) sum += values[i], squares += values[i] * values[i];
  return {sum / count, std::max(squares / count - sum * sum / count / count, 0.f)};
}

WIDE inline void add_votes(const float* votes, float mean, float weight, Index places, float* __restrict response) {
  for (Index d = 0; d < places; ++d) response[d] += weight * (votes[d] - mean);
}

inline auto pick_peaks(Reals<2> agreement, Reals<1> voters, Array<const bool, 1> searched, Array<double, 1> recent,
                  Matrix vectors, Index most, double least, Vector constants) {
  const Index count = agreement.size(0), places = agreement.size(1);
  need(voters.is(count) && searched.is(count) && recent.is(places) && vectors.is(places, 3) && constants.is(3));
  const double familiarity = constants(0), half_strength = constants(1), separation = constants(2);
  Floats weights(&voters(), &voters() + count), means(count), chance(count), response(places), favour(places), shares;
  for (Index k = 0; k < count; ++k)
    if (searched(k)) std::tie(means[k], chance[k]) = mean_and_variance(&agreement(k), places);
  const auto tally = [&] {
    std::fill(response.begin(), response.end(), 0.f);
    for (Index k = 0; k < count; ++k)
      if (searched(k) && weights[k] > 0) add_votes(&agreement(k), means[k], weights[k], places, response.data());
  };
  tally();
  const double loudest = std::max(*std::max_element(response.begin(), response.end()), 1e-6f);
  const double usual = *std::max_element(&recent(), &recent() + places) + 1,
               added = 1 / std::sqrt(std::max(loudest, 1.0));
  for (Index d = 0; d < places; ++d) {
    favour[d] = (1 + familiarity / usual * std::max(recent(d), 0.0)) * (1 / (1 + familiarity));
    recent(d) += added * response[d];
  }
  std::vector<std::pair<Index, double>> found;
  while (true) {
    Index best = 0;
    float highest = -INFINITY;
    for (Index d = 0; d < places; ++d)
      if (response[d] * favour[d] > highest) best = d, highest = response[d] * favour[d];
    double spread = 0;
    for (Index k = 0; k < count; ++k) spread += weights[k] * weights[k] * chance[k];
    const double score = std::pow(std::max(response[best], 0.f) / (std::sqrt(spread) + 0.1), 2);
    const double strength = score / (score + half_strength * half_strength) *
                            std::sqrt(std::min(std::abs(response[best]) / loudest, 1.0)) * favour[best];
    if (!(strength > least)) break;
    found.emplace_back(best, strength), shares.insert(shares.end(), weights.begin(), weights.end());
    if (Index(found.size()) == most) break;
    for (Index k = 0; k < count; ++k) weights[k] *= std::max(1 - 1.2f * std::pow(agreement(k, best), 1 / 3.f), 0.f);
    for (Index d = 0; d < places; ++d) {
      double apart = 0;
      for (Index i = 0; i < 3; ++i) apart += (vectors(d, i) - vectors(best, i)) * (vectors(d, i) - vectors(best, i));
      if (apart < separation * separation) favour[d] = 0;
    }
    tally();
  }
  auto winners = Array<Index, 1>::zeros(found.size());
  auto strengths = Array<double, 1>::zeros(found.size());
  auto own = Array<float, 2>::zeros(found.size(), count);
  for (Index s = 0; s < winners.size(); ++s) std::tie(winners(s), strengths(s)) = found[s];
  std::copy(shares.begin(), shares.end(), &own());
  return std::tuple(std::move(winners), std::move(strengths), std::move(own));
}
