// SPDX-License-Identifier: GPL-3.0-or-later
// What blocks/plumbing needs and Python cannot do, or not fast enough.
#include "bindings.h"

#include "blocks/run_watch.h"
#include <chrono>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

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

// Follows each block's first input up to the source.
bool can_keep_upstream_waiting(const gr::block& block)
{
    for (auto detail = block.detail(); detail && detail->ninputs() > 0;) {
        const gr::buffer_sptr buffer = detail->input(0)->buffer();
        const gr::thread::scoped_lock lock(*buffer->mutex());
        if (buffer->done() || buffer->space_available() < int(buffer->bufsize() / 4))
            return false;
        detail = buffer->link()->detail();
    }
    return true;
}

// Called from the block's own work. It ends early once a stream upstream has ended or is
// nearly full, so it holds nothing up. Returns whether it waited at all.
bool let_input_gather(gr::block& block, double seconds)
{
    using clock = std::chrono::steady_clock;
    const auto deadline = clock::now() + std::chrono::duration<double>(seconds);
    if (!can_keep_upstream_waiting(block))
        return false;

    const py::gil_scoped_release unlocked;
    const boost::this_thread::disable_interruption no_throw_through_python;
    gr::tpb_detail& scheduler = block.detail()->d_tpb;
    do {
        // A buffer further upstream can fill without waking this block.
        constexpr double longest_look = 0.008;
        const double left =
            std::chrono::duration<double>(deadline - clock::now()).count();
        gr::thread::scoped_lock lock(scheduler.mutex);
        scheduler.input_cond.timed_wait(
            lock,
            boost::posix_time::microseconds(long(1e6 * std::min(left, longest_look))));
    } while (clock::now() < deadline && can_keep_upstream_waiting(block));
    return true;
}

} // namespace

void bind_python_block(py::module_& module)
{
    module.def("port_arrays", &port_arrays);
    module.def("keep_thread_state", &keep_thread_state);
    module.def("let_input_gather", &let_input_gather);
    module.def("owners", &owners);
    module.def("free_buffers_if_unused", &free_buffers_if_unused);
    py::class_<run_watch>(module, "run_watch")
        .def(py::init())
        .def("is_new_run", &run_watch::is_new_run);
}
