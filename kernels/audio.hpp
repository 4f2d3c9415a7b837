// What the twins of ssl_audio share.
#pragma once

#include "binding.hpp"

using Single = Complex<float>;
using Double = Complex<double>;
using Floats = std::vector<float>;
template <int Rank>
using Reals = Array<const float, Rank>;
template <int Rank>
using Spectra = Array<const Single, Rank>;
using Indices = Array<const Index, 1>;

// Loops over four microphones are too short to pay for their set-up, unless the compiler knows their length.
template <class Work>
auto with_count(Index count, Work work) {
  return count == 4 ? work(std::integral_constant<Index, 4>{}) : work(count);
}

inline Floats smooth(const float* values, Index count) {
  Floats made(count);
  for (Index i = 0; i < count; ++i)
    made[i] = (values[std::max<Index>(i - 1, 0)] + values[i] + values[std::min(i + 1, count - 1)]) / 3;
  return made;
}
