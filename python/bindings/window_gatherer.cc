// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/window_gatherer.h"

#include "bindings.h"

using namespace gr::mmrank;

void bind_window_gatherer(py::module_& module)
{
    py::class_<window_gatherer,
               gr::block,
               gr::basic_block,
               std::shared_ptr<window_gatherer>>(module, "window_gatherer")
        .def(py::init([](size_t inputs, size_t window, size_t piece, size_t sample_size) {
            return gnuradio::make_block_sptr<window_gatherer>(
                inputs, window, piece, sample_size);
        }));
}
