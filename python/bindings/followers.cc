// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mmrank/subspace_projector.h>

using namespace gr::mmrank;

void bind_followers(py::module_& module)
{
    // These calls wait for work() to return, and must not stall Python blocks meanwhile.
    const py::call_guard<py::gil_scoped_release> unlocked;

    py::class_<subspace_projector, gr::block, gr::basic_block, subspace_projector::sptr>(
        module, "subspace_projector")
        .def(py::init(&subspace_projector::make))
        .def("set_onto", &subspace_projector::set_onto, unlocked)
        .def("_set_front_end", &subspace_projector::set_front_end, unlocked);
}
