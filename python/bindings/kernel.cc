// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <cstring>
#include <gnuradio/mmrank/channel_corrector.h>
#include <gnuradio/mmrank/eigen_kernel.h>

using namespace gr::mmrank;

std::vector<const void*> rows_of(const py::array& samples, const window_layout& layout)
{
    const bool right_type =
        layout.real ? py::isinstance<py::array_t<float>>(samples)
                    : py::isinstance<py::array_t<std::complex<float>>>(samples);
    if (!right_type || samples.ndim() != 2 || samples.shape(0) != layout.num_inputs ||
        (samples.shape(1) > 1 && samples.strides(1) != samples.itemsize()))
        throw std::invalid_argument(
            "samples must be one contiguous single-precision row per input");
    std::vector<const void*> rows;
    for (int64_t i = 0; i < layout.num_inputs; ++i)
        rows.push_back(static_cast<const char*>(samples.data()) + i * samples.strides(0));
    return rows;
}

namespace {

// Without the corrector's latency: zeros stand in for the samples past either end.
py::array
correct(const py::array& samples, const window_layout& layout, const front_end& settings)
{
    constexpr size_t chunk = 16384;
    auto rows = rows_of(samples, layout);
    const size_t count = samples.shape(1), size = layout.sample_size();
    channel_corrector corrector(rows.size(), layout.real, settings, chunk);
    py::array corrected(samples.dtype(), { rows.size(), count });
    char* const to = static_cast<char*>(corrected.mutable_data());

    const py::gil_scoped_release unlocked;
    const std::vector<char> zeros(chunk * size);
    std::vector<const void*> from(rows.size());
    const size_t latency = corrector.latency();
    for (size_t done = 0; done < count + latency;) {
        size_t taken = std::min(chunk, (done < count ? count : count + latency) - done);
        if (done < latency)
            taken = std::min(taken, latency - done);
        for (size_t i = 0; i < rows.size(); ++i)
            from[i] = done < count ? static_cast<const char*>(rows[i]) + done * size
                                   : zeros.data();
        const void* const* fresh = corrector.correct(from.data(), taken);
        for (size_t i = 0; done >= latency && i < rows.size(); ++i)
            std::memcpy(to + (i * count + done - latency) * size, fresh[i], taken * size);
        done += taken;
    }
    return corrected;
}

} // namespace

void bind_kernel(py::module_& module)
{
    py::class_<window_layout>(module, "window_layout")
        .def(py::init([](int64_t num_inputs,
                         int64_t window,
                         int64_t hop,
                         bool real,
                         int64_t bands,
                         int64_t subarrays) {
            const window_layout layout{ num_inputs, window, hop, real, bands, subarrays };
            layout.check();
            return layout;
        }));

    py::class_<front_end>(module, "front_end")
        .def(py::init())
        .def_readwrite("dc", &front_end::dc)
        .def_readwrite("delays", &front_end::delays)
        .def_readwrite("gains", &front_end::gains)
        .def_readwrite("remove_dc", &front_end::remove_dc)
        .def_readwrite("mirror", &front_end::mirror)
        .def_readwrite("noise_covariance", &front_end::noise_covariance);

    module.def("correct", &correct);
    module.def("vector_target", &vector_target);
}
