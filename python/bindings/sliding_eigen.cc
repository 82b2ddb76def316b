// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/guided_block.h"
#include <gnuradio/mmrank/sliding_eigen.h>

using namespace gr::mmrank;

void bind_sliding_eigen(py::module_& module)
{
    py::class_<sliding_eigen, gr::block, gr::basic_block, sliding_eigen::sptr>(
        module, "sliding_eigen")
        .def(py::init([](const window_layout& l, const front_end& settings) {
            const auto block = sliding_eigen::make(
                l.num_inputs, l.window, l.hop, l.real, l.bands, l.subarrays);
            block->set_front_end(settings);
            return block;
        }));
    module.def(
        "kernel_of",
        [](sliding_eigen& block) -> guided_kernel& {
            return dynamic_cast<guided_block&>(block).kernel();
        },
        py::return_value_policy::reference);
}
