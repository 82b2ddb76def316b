// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mmrank/sliding_eigen.h>

using namespace gr::mmrank;

void bind_sliding_eigen(py::module_& module)
{
    // These calls wait for work() to return, and must not stall Python blocks meanwhile.
    const py::call_guard<py::gil_scoped_release> unlocked;

    py::class_<sliding_eigen, gr::block, gr::basic_block, sliding_eigen::sptr>(
        module, "sliding_eigen")
        .def(py::init([](const window_layout& l) {
            return sliding_eigen::make(
                l.num_inputs, l.window, l.hop, l.real, l.bands, l.subarrays);
        }))
        .def("_set_front_end", &sliding_eigen::set_front_end, unlocked)
        .def("_start_capture", &sliding_eigen::start_capture, unlocked)
        .def("_take_capture", [](sliding_eigen& block) {
            std::vector<gr_complex> samples;
            {
                const py::gil_scoped_release unlocked;
                samples = block.take_capture();
            }
            return py::array_t<gr_complex>(samples.size(), samples.data());
        });
}
