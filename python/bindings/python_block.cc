// SPDX-License-Identifier: GPL-3.0-or-later
// What blocks/plumbing needs and Python cannot do, or not fast enough.
#include "bindings.h"

#include "blocks/run_watch.h"

using namespace gr::mmrank;

namespace {

// GNU Radio's own way makes a Python class for each port of each call.
py::list port_arrays(const py::list& buffers,
                     const py::list& types,
                     const std::vector<py::ssize_t>& counts)
{
    py::list arrays;
    for (size_t port = 0; port < buffers.size(); ++port) {
        auto [type, shape] =
            types[port].cast<std::pair<py::dtype, std::vector<py::ssize_t>>>();
        shape.insert(shape.begin(), counts.at(port));
        const auto buffer = buffers[port].cast<py::capsule>();
        arrays.append(py::array(type, shape, buffer.get_pointer(), buffer));
    }
    return arrays;
}

// A scheduler thread otherwise gets a new Python thread state for each call, and maps and
// unmaps memory for it.
void keep_thread_state(bool keep)
{
    thread_local bool is_kept = false;
    py::gil_scoped_acquire state;
    if (std::exchange(is_kept, keep) != keep)
        keep ? state.inc_ref() : state.dec_ref();
}

long owners(gr::basic_block& block) { return block.weak_from_this().use_count(); }

// One step, so that no other Python thread can start the block in between.
bool free_buffers_if_unused(gr::block& block)
{
    const bool is_unused = owners(block) == 1;
    if (is_unused)
        block.set_detail(nullptr);
    return is_unused;
}

} // namespace

void bind_python_block(py::module_& module)
{
    module.def("port_arrays", &port_arrays);
    module.def("keep_thread_state", &keep_thread_state);
    module.def("owners", &owners);
    module.def("free_buffers_if_unused", &free_buffers_if_unused);
    py::class_<run_watch>(module, "run_watch")
        .def(py::init())
        .def("is_new_run", &run_watch::is_new_run);
}
