// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/beam_moments.h"
#include "kernel/channel_filter.h"
#include <doctest/doctest.h>
#include <random>

using namespace gr::mmrank;
using sample = std::complex<float>;

TEST_CASE("a channel filter keeps a tone in the channel, and stops one outside")
{
    constexpr size_t rows = 8, length = 20001;
    constexpr double frequency = -0.3, inside = 0.004, outside = 0.05, step = 41.7;
    std::vector<sample> wide(length), narrow(rows * length);
    for (size_t t = 0; t < length; ++t)
        for (const double offset : { inside, outside })
            wide[t] += std::polar(1.0, 2 * M_PI * (frequency + offset) * t);
    const std::vector<const sample*> inputs(rows, wide.data());
    std::vector<sample*> outputs;
    for (size_t i = 0; i < rows; ++i)
        outputs.push_back(&narrow[i * length]);

    channel_filter filter({ frequency, 0.012, step, 0 },
                          std::vector<std::complex<double>>(rows, 1));
    filter.push(inputs.data(), 0, 777);
    filter.push(inputs.data(), 777, length - 777);
    filter.finish();
    const size_t count = filter.pull(outputs.data(), 0, length);
    REQUIRE(count == size_t(std::ceil(length / step)));
    float error = 0;
    for (const sample* output : outputs)
        for (size_t m = 50; m < count - 50; ++m) {
            const sample wanted(std::polar(1.0, 2 * M_PI * inside * step * m));
            error = std::max(error, std::abs(output[m] - wanted));
        }
    CHECK(error < 2e-4);
}

TEST_CASE("a beam's moments are the plain means")
{
    constexpr Eigen::Index length = 2051;
    std::mt19937 random(0);
    std::normal_distribution<float> normal(0, 0.7f);
    Eigen::ArrayXXcf channels(length, 2);
    for (sample& each : channels.reshaped())
        each = { normal(random), normal(random) };
    const window_samples samples{ { reinterpret_cast<float*>(&channels(0, 0)),
                                    reinterpret_cast<float*>(&channels(0, 1)) },
                                  length,
                                  complex_vector::Zero(2) };
    const beam_moments means(samples, complex_matrix::Identity(2, 2), true);

    const Eigen::ArrayXcd one = channels.col(0).cast<std::complex<double>>(),
                          other = channels.col(1).cast<std::complex<double>>();
    const Eigen::ArrayXcd cross = one * other.conjugate();
    const Eigen::ArrayXd u = one.abs2(), ratio = (u - 1) / (u + beam_moments::knee);
    const Eigen::ArrayXd curve = (u - 1) * ratio;
    const std::complex<double> errors[] = {
        means.own[0].ude - (u * (u - 1) * curve).mean(),
        means.own[0].curve_slope - (curve + u * ratio * (2 - ratio)).mean(),
        means.own[0].square - one.square().mean(),
        means.curved(0, 1) - (curve * cross).mean(),
        means.squares(0, 1) - cross.square().mean(),
        means.lagged(0, 1) -
            (one.tail(length - 1) * other.head(length - 1).conjugate()).mean()
    };
    for (const auto& error : errors)
        CHECK(std::abs(error) < 1e-4);
}
