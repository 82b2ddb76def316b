// SPDX-License-Identifier: GPL-3.0-or-later
#include "allocation_count.h"
#include "reference.h"
#include <algorithm>
#include <doctest/doctest.h>
#include <gnuradio/mmrank/eigen_kernel.h>

using namespace gr::mmrank;

namespace {

struct results {
    results(const window_layout& layout, size_t samples)
        : m(layout.dimension()),
          values(layout.windows_in(samples) * layout.bands * m),
          vectors(values.size() * m),
          covariances(values.size() * m)
    {
    }

    window_results from(size_t k)
    {
        return { values.data() + k * m,
                 vectors.data() + k * m * m,
                 covariances.data() + k * m * m };
    }

    size_t m;
    std::vector<float> values;
    std::vector<std::complex<float>> vectors, covariances;
};

results
run(const window_layout& layout, const array_samples& samples, size_t length, size_t cut)
{
    eigen_kernel kernel(layout);
    results out(layout, length);
    for (size_t done = 0, windows = 0; done < length; done += cut) {
        const size_t count = std::min(cut, length - done);
        windows += kernel.process(
            samples.from(done).data(), count, out.from(windows * layout.bands));
        REQUIRE(windows == layout.windows_in(done + count)); // none is held back
    }
    return out;
}

void check_against_reference(const window_layout& layout, double amplitude, size_t cut)
{
    const size_t n = layout.num_inputs, length = layout.window + 9 * layout.hop + 1;
    const array_samples samples(n, length, layout.real, amplitude);
    const results out = run(layout, samples, length, cut);
    double covariance_error = 0, value_error = 0;
    for (size_t k = 0; k < layout.windows_in(length); ++k) {
        const auto expected = samples.covariance(k * layout.hop, layout.window);
        const auto values = reference_eigenvalues(expected, n);
        for (size_t i = 0; i < n * n; ++i)
            covariance_error +=
                std::abs(precise(out.covariances[k * n * n + i]) - expected[i]) /
                values[0];
        for (size_t i = 0; i < n; ++i)
            value_error += std::abs(out.values[k * n + i] - values[i]) / (values[i] + 1);
    }
    CHECK(covariance_error / out.covariances.size() < 1e-6);
    CHECK(value_error / out.values.size() < 1e-4);
}

} // namespace

TEST_CASE("every tile shape agrees with the plain sum, also at 80 dB")
{
    for (const int64_t n : { 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 17, 34 })
        for (const bool real : { false, true })
            for (const double amplitude : { 0.0, 20.0, 1e4 }) {
                CAPTURE(n);
                CAPTURE(real);
                CAPTURE(amplitude);
                check_against_reference({ n, 301, 301, real }, amplitude, 100000);
            }
}

TEST_CASE("every grid of windows agrees, however the stream is cut")
{
    const std::pair<int64_t, int64_t> grids[] = { { 45, 1 },     { 2, 1 },
                                                  { 100, 7 },    { 64, 16 },
                                                  { 30, 100 },   { 1000, 333 },
                                                  { 9000, 4500 } };
    for (const auto& grid : grids)
        for (const size_t cut : { 1, 37, 1000, 100000 }) {
            CAPTURE(grid.first);
            CAPTURE(grid.second);
            CAPTURE(cut);
            check_against_reference({ 5, grid.first, grid.second }, 3, cut);
        }
}

TEST_CASE("a NaN spoils only the windows that hold it")
{
    const window_layout layout{ 4, 400, 200 };
    array_samples samples(4, 2000, false);
    samples.channels[2][2 * 900] = NAN;
    const results out = run(layout, samples, 2000, 2000);
    for (size_t k = 0; k < 9; ++k)
        CHECK(std::isnan(out.values[4 * k]) == (k == 3 || k == 4));
}

TEST_CASE("a tone shows in its own band")
{
    const window_layout layout{ 2, 32, 32, false, 8 };
    array_samples samples(2, 256, false);
    for (size_t t = 0; t < 512; ++t)
        samples.channels[0][t] += 100 * std::cos(M_PI * (t / 2) / 2 - t % 2 * M_PI / 2);
    const results out = run(layout, samples, 256, 100);
    CHECK(std::max_element(out.values.begin(), out.values.end()) - out.values.begin() ==
          2 * 6);
}

TEST_CASE("processing allocates nothing")
{
    for (const int64_t n : { 4, 20, 100 })
        for (const int64_t bands : { 1, 4 }) {
            const window_layout layout{ n, 300, 200, false, bands };
            front_end settings;
            settings.remove_dc = true;
            settings.delays.assign(n, 0.25);
            settings.noise_covariance.resize(n * n);
            for (int64_t i = 0; i < n; ++i)
                settings.noise_covariance[i * n + i] = 1.0 + i;
            eigen_kernel kernel(layout);
            kernel.set_front_end(settings);
            const size_t length = 500 * bands;
            const array_samples samples(n, length, false, 100);
            const auto inputs = samples.from(0);
            results out(layout, length);

            const size_t before = allocation_count();
            kernel.process(inputs.data(), length, out.from(0));
            const size_t after = allocation_count();
            CAPTURE(n);
            CHECK(after == before);
            CHECK(out.values[out.values.size() - n] > 0);
        }
}

TEST_CASE("a layout past a limit is refused")
{
    CHECK_THROWS_AS(eigen_kernel({ 1, 64, 64 }), std::invalid_argument);
    CHECK_THROWS_AS(eigen_kernel({ 256, 1 << 20, 1 }), std::invalid_argument);
}
