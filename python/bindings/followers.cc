// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/rank_gate.h"
#include "blocks/rank_tagger.h"
#include <gnuradio/mmrank/subspace_projector.h>

using namespace gr::mmrank;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_followers(py::module_& module)
{
    // These calls wait for work() to return, and must not stall Python blocks meanwhile.
    const py::call_guard<py::gil_scoped_release> unlocked;

    module.def("ends_after", &ends_after);

    block_class<rank_tagger>(module, "rank_tagger")
        .def(py::init(&gnuradio::make_block_sptr<rank_tagger, const window_layout&>))
        .def("expect_drains", &rank_tagger::expect_drains);

    block_class<rank_gate>(module, "rank_gate")
        .def(py::init([](const window_layout& layout, bool lookahead) {
            return gnuradio::make_block_sptr<rank_gate>(layout, lookahead);
        }))
        .def("set_min_rank", &rank_gate::set_min_rank, unlocked)
        .def("set_hold", &rank_gate::set_hold, unlocked);

    block_class<subspace_projector>(module, "subspace_projector")
        .def(py::init(&subspace_projector::make))
        .def_static("make_lookahead", &subspace_projector::make_lookahead)
        .def("set_onto", &subspace_projector::set_onto, unlocked)
        .def("set_front_end", &subspace_projector::set_front_end, unlocked)
        .def("set_front_end_from", &subspace_projector::set_front_end_from, unlocked)
        .def("set_hold", &subspace_projector::set_hold, unlocked);
}
