// Lets plain C++ functions take and give NumPy arrays. It needs only Python's own header, so it builds wherever
// ROS messages do, and with any version of NumPy.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <cstring>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

#include "maths.hpp"

inline PyObject* numpy = nullptr;

struct PythonError {};  // the error is already set

inline PyObject* checked(PyObject* object) {
  if (!object) throw PythonError{};
  return object;
}

inline void need(bool shapes_agree) {
  if (!shapes_agree) throw std::invalid_argument("the arrays' shapes or types do not fit");
}

// NumPy's name for each element type, and the formats that a buffer may give it.
template <class T>
constexpr std::pair<const char*, const char*> element;
template <>
inline constexpr std::pair<const char*, const char*> element<bool>{"bool", "?"};
template <>
inline constexpr std::pair<const char*, const char*> element<Index>{"intp", "ilq"};
template <>
inline constexpr std::pair<const char*, const char*> element<float>{"float32", "f"};
template <>
inline constexpr std::pair<const char*, const char*> element<double>{"float64", "d"};
template <>
inline constexpr std::pair<const char*, const char*> element<Complex<float>>{"complex64", "Zf"};

// A C-contiguous array. One of const elements is converted if need be; any other is changed in place.
template <class T, int Rank>
class Array {
  using Plain = std::remove_const_t<T>;

 public:
  explicit Array(PyObject* object) {
    if (hold(object)) return;
    need(std::is_const_v<T>);
    adopt(PyObject_CallMethod(numpy, "ascontiguousarray", "Os", object, element<Plain>.first));
  }

  template <class... Sizes>
  static Array zeros(Sizes... sizes) {
    static PyObject* const make = checked(PyObject_GetAttrString(numpy, "zeros"));
    static PyObject* const type = checked(PyObject_CallMethod(numpy, "dtype", "s", element<Plain>.first));
    Array made;
    made.adopt(PyObject_CallFunction(make, Rank == 1 ? "(n)O" : "(nn)O", Index(sizes)..., type));
    return made;
  }

  Array(Array&& other) : view_(other.view_), shape_(other.shape_) { other.view_.obj = nullptr; }
  ~Array() { PyBuffer_Release(&view_); }

  Index size(int axis = 0) const { return shape_[axis]; }

  template <class... Sizes>
  bool is(Sizes... sizes) const {
    return shape_ == std::array<Index, Rank>{Index(sizes)...};
  }

  // With fewer indices than axes, the first element of that row.
  template <class... Indices>
  T& operator()(Indices... indices) const {
    const Index given[Rank] = {Index(indices)...};
    Index offset = 0;
    for (int axis = 0; axis < Rank; ++axis) offset = offset * shape_[axis] + given[axis];
    return static_cast<T*>(view_.buf)[offset];
  }

  PyObject* object() const { return Py_NewRef(view_.obj); }

 private:
  Array() = default;

  bool hold(PyObject* object) {
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE);
    if (PyObject_GetBuffer(object, &view_, flags) != 0) return PyErr_Clear(), false;
    const bool typed = view_.itemsize == sizeof(T) && std::strstr(element<Plain>.second, view_.format);
    if (view_.ndim != Rank || !typed) return PyBuffer_Release(&view_), false;
    std::copy_n(view_.shape, Rank, shape_.begin());
    return true;
  }

  void adopt(PyObject* made) {
    const bool held = hold(checked(made));
    Py_DECREF(made);
    need(held);
  }

  Py_buffer view_{};
  std::array<Index, Rank> shape_{};
};

using Vector = Array<const double, 1>;
using Matrix = Array<const double, 2>;

template <class T>
T from_python(PyObject* object);

template <class... Parts, std::size_t... Place>
std::tuple<Parts...> from_tuple(PyObject* object, std::tuple<Parts...>*, std::index_sequence<Place...>) {
  need(PyTuple_Check(object) && PyTuple_GET_SIZE(object) == sizeof...(Parts));
  return {from_python<Parts>(PyTuple_GET_ITEM(object, Place))...};
}

template <class T>
constexpr bool is_tuple = false;
template <class... Parts>
constexpr bool is_tuple<std::tuple<Parts...>> = true;

template <class T>
T from_python(PyObject* object) {
  if constexpr (is_tuple<T>) {
    return from_tuple(object, static_cast<T*>(nullptr), std::make_index_sequence<std::tuple_size_v<T>>{});
  } else if constexpr (std::is_arithmetic_v<T>) {
    const double number = PyFloat_AsDouble(object);
    if (PyErr_Occurred()) throw PythonError{};
    return T(number);
  } else {
    return T(object);
  }
}

inline PyObject* to_python(double number) { return PyFloat_FromDouble(number); }
inline PyObject* to_python(bool flag) { return PyBool_FromLong(flag); }
template <class T, int Rank>
PyObject* to_python(const Array<T, Rank>& array) {
  return array.object();
}

template <class... Parts>
PyObject* to_python(const std::tuple<Parts...>& parts) {
  PyObject* tuple = checked(PyTuple_New(sizeof...(Parts)));
  Index index = 0;
  std::apply([&](const auto&... part) { (PyTuple_SetItem(tuple, index++, to_python(part)), ...); }, parts);
  return tuple;
}

template <class Result, class... Arguments, std::size_t... Place>
PyObject* invoke(Result (*kernel)(Arguments...), PyObject* const* given, Index count, std::index_sequence<Place...>) {
  need(count == sizeof...(Arguments));
  return to_python(kernel(from_python<Arguments>(given[Place])...));
}

template <class Result, class... Arguments>
constexpr auto places(Result (*)(Arguments...)) {
  return std::index_sequence_for<Arguments...>{};
}

template <auto Kernel>
PyObject* call(PyObject*, PyObject* const* given, Index count) {
  try {
    return invoke(Kernel, given, count, places(Kernel));
  } catch (const PythonError&) {
    return nullptr;
  } catch (const std::exception& error) {
    return PyErr_Format(PyExc_ValueError, "%s", error.what());
  }
}
