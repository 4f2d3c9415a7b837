// Complex numbers and small dense matrices.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

using Index = std::ptrdiff_t;

// std::complex checks each product for NaN, which keeps loops from being vectorised.
template <class T>
struct Complex {
  T real = 0, imag = 0;

  Complex operator*(Complex z) const { return {real * z.real - imag * z.imag, real * z.imag + imag * z.real}; }
  Complex operator*(T factor) const { return {real * factor, imag * factor}; }
  Complex operator-(Complex z) const { return {real - z.real, imag - z.imag}; }
  void operator+=(Complex z) { real += z.real, imag += z.imag; }
  Complex conj() const { return {real, -imag}; }
  Complex<double> precise() const { return {real, imag}; }
  T power() const { return real * real + imag * imag; }
};

struct Dense {
  Index rows, columns;
  std::vector<double> values;

  Dense(Index rows, Index columns) : rows(rows), columns(columns), values(rows * columns) {}
  Dense(Index rows, Index columns, const double* first)
      : rows(rows), columns(columns), values(first, first + rows * columns) {}

  static Dense identity(Index size) {
    Dense made(size, size);
    for (Index i = 0; i < size; ++i) made(i, i) = 1;
    return made;
  }

  double& operator()(Index row, Index column = 0) { return values[row * columns + column]; }
  double operator()(Index row, Index column = 0) const { return values[row * columns + column]; }

  Dense t() const {
    Dense made(columns, rows);
    for (Index i = 0; i < rows; ++i)
      for (Index j = 0; j < columns; ++j) made(j, i) = (*this)(i, j);
    return made;
  }

  // Of a positive definite matrix, by Gauss-Jordan.
  Dense inverse(double* log_determinant = nullptr) const {
    Dense made = *this;
    for (Index k = 0; k < rows; ++k) {
      const double pivot = std::exchange(made(k, k), 1.0);
      if (log_determinant) *log_determinant += std::log(std::abs(pivot));
      for (Index j = 0; j < rows; ++j) made(k, j) /= pivot;
      for (Index i = 0; i < rows; ++i) {
        const double factor = i == k ? 0 : std::exchange(made(i, k), 0.0);
        for (Index j = 0; j < rows && factor; ++j) made(i, j) -= factor * made(k, j);
      }
    }
    return made;
  }
};

inline Dense operator*(const Dense& a, const Dense& b) {
  Dense made(a.rows, b.columns);
  for (Index i = 0; i < a.rows; ++i)
    for (Index k = 0; k < a.columns; ++k)
      if (const double factor = a(i, k))
        for (Index j = 0; j < b.columns; ++j) made(i, j) += factor * b(k, j);
  return made;
}

inline Dense operator*(double factor, Dense a) {
  for (double& value : a.values) value *= factor;
  return a;
}

inline Dense operator+(Dense a, const Dense& b) {
  for (std::size_t i = 0; i < a.values.size(); ++i) a.values[i] += b.values[i];
  return a;
}

inline Dense operator-(Dense a, const Dense& b) { return std::move(a) + -1 * b; }

// Of two columns.
inline double dot(const Dense& a, const Dense& b) {
  double sum = 0;
  for (Index i = 0; i < a.rows; ++i) sum += a(i) * b(i);
  return sum;
}
