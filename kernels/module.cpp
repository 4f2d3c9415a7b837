// The Python module ssl_kernels. See ssl_core/compiled.py.
#include "fusion.hpp"
#include "gain.hpp"
#include "nearness.hpp"
#include "noise.hpp"
#include "onsets.hpp"
#include "playback.hpp"
#include "refinement.hpp"
#include "speech.hpp"
#include "voting.hpp"

#define KERNEL(name) \
  {#name, reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(call<name>)), METH_FASTCALL, nullptr}

static PyMethodDef kernels[] = {
    KERNEL(noise_levels),  KERNEL(learn_noise),        KERNEL(pick_onsets),  KERNEL(vote),       KERNEL(pick_peaks),
    KERNEL(refine),        KERNEL(fit_closeness),      KERNEL(predict_echo), KERNEL(adapt_path), KERNEL(walk),
    KERNEL(turn_and_hold), KERNEL(polar_to_cartesian), KERNEL(correct),      KERNEL(condense),   KERNEL(mixed_delays),
    KERNEL(log_density),   KERNEL(beam_weights),       KERNEL(masked_beam),  KERNEL(holding),
    {},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "ssl_kernels", nullptr, -1, kernels};

PyMODINIT_FUNC PyInit_ssl_kernels() {
  numpy = PyImport_ImportModule("numpy");
  return numpy ? PyModule_Create(&definition) : nullptr;
}
