// SPDX-License-Identifier: GPL-3.0-or-later
// The eigenvalues of one window, from the kernel alone and from the block in a flowgraph.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mmrank/eigen_kernel.h>
#include <gnuradio/mmrank/sliding_eigen.h>
#include <gnuradio/top_block.h>
#include <iostream>

int main()
{
    const std::vector<gr_complex> first{ 2, 2, 2, 2 }, second{ 1, -1, 1, -1 };
    const int inputs = 2, window = 4, hop = 4;

    gr::mmrank::eigen_kernel kernel({ inputs, window, hop });
    const void* channels[] = { first.data(), second.data() };
    std::vector<float> eigenvalues(inputs * kernel.windows_after(first.size()));
    kernel.process(channels, first.size(), { eigenvalues.data() });

    const auto flowgraph = gr::make_top_block("eigenvalues");
    const auto block = gr::mmrank::sliding_eigen::make(inputs, window, hop);
    const auto sink = gr::blocks::vector_sink_f::make(inputs);
    flowgraph->connect(gr::blocks::vector_source_c::make(first), 0, block, 0);
    flowgraph->connect(gr::blocks::vector_source_c::make(second), 0, block, 1);
    flowgraph->connect(block, 0, sink, 0);
    flowgraph->run();

    std::cout << "eigenvalues " << eigenvalues[0] << " and " << eigenvalues[1] << '\n';
    return sink->data() == eigenvalues ? 0 : 1;
}
