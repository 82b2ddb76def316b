// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // The blocks' base types are registered there.
    py::module_::import("gnuradio.gr");

    bind_kernel(module);
    bind_guided_kernel(module);
    bind_sliding_eigen(module);
    bind_followers(module);
    bind_listening(module);
    bind_noise_pool(module);
    bind_pdu_rows(module);
    bind_python_block(module);
    bind_source_finder(module);
    bind_estimate_reader(module);
    bind_tile_detector(module);
    bind_band_covariance(module);
    bind_window_gatherer(module);
    bind_byte_samples(module);
}
