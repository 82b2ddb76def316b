// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference.h"
#include <doctest/doctest.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mmrank/sliding_eigen.h>
#include <gnuradio/mmrank/subspace_projector.h>
#include <gnuradio/top_block.h>
#include <numeric>

using namespace gr;

TEST_CASE("in a flowgraph, the blocks mark a break and null a signal")
{
    constexpr size_t n = 3, window = 500, windows = 8;
    const array_samples samples(n, window * windows, true, 100);
    const mmrank::window_layout layout{ n, window, window, true };
    tag_t gap;
    gap.offset = 2 * window + 1;
    gap.key = pmt::intern("discontinuity");

    const auto top = make_top_block("test");
    const auto eigen = mmrank::sliding_eigen::make(n, window, window, true);
    const auto projector = mmrank::subspace_projector::make(layout, false);
    const auto values = blocks::vector_sink_f::make(n);
    std::vector<blocks::vector_sink_f::sptr> nulled;
    for (size_t i = 0; i < n; ++i) {
        const auto source =
            blocks::vector_source_f::make(samples.channels[i], false, 1, { gap });
        nulled.push_back(blocks::vector_sink_f::make());
        top->connect(source, 0, eigen, i);
        top->connect(source, 0, projector, i);
        top->connect(projector, i, nulled[i], 0);
    }
    top->connect(eigen, 0, values, 0);
    top->connect(
        blocks::vector_source_f::make({ 1, 1, -1, 1, 1, 1, 1, 1 }), 0, projector, n);
    top->connect(eigen, 1, projector, n + 1);
    top->run();

    REQUIRE(values->data().size() == n * windows);
    for (size_t k = 0; k < windows; ++k) {
        const double expected =
            reference_eigenvalues(samples.covariance(k * window, window), n)[0];
        CHECK((k == 2 ? std::isnan(values->data()[k * n])
                      : values->data()[k * n] == doctest::Approx(expected)));
    }
    const std::vector<float> left = nulled[0]->data();
    REQUIRE(left.size() == window * windows);
    CHECK(std::inner_product(
              left.begin() + window, left.end(), left.begin() + window, 0.0) <
          left.size());
}
