// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mmrank/window_layout.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <typename T>
using packed = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! A pointer to each channel. Throws unless the samples lie as the kernel needs them.
std::vector<const void*> rows_of(const py::array& samples,
                                 const gr::mmrank::window_layout& layout);

void bind_kernel(py::module_& module);
void bind_guided_kernel(py::module_& module);
void bind_sliding_eigen(py::module_& module);
void bind_followers(py::module_& module);
void bind_noise_pool(py::module_& module);
void bind_pdu_rows(py::module_& module);
void bind_python_block(py::module_& module);
void bind_source_finder(py::module_& module);
void bind_estimate_reader(py::module_& module);
void bind_tile_detector(py::module_& module);
void bind_band_covariance(py::module_& module);
void bind_window_gatherer(py::module_& module);
void bind_listening(py::module_& module);
void bind_byte_samples(py::module_& module);
