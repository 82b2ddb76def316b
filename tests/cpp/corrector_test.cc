// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference.h"
#include <doctest/doctest.h>
#include <gnuradio/mmrank/channel_corrector.h>

using namespace gr::mmrank;

TEST_CASE("the corrector undoes DC, gain and a fractional delay")
{
    constexpr size_t length = 1003;
    constexpr double turn = 1.9;
    front_end settings;
    settings.dc = { { 0.5, -1 }, { 2, 0 } };
    settings.delays = { 0, 3.4 };
    settings.gains = { { 1, 0 }, { 0.3, 2 } };
    array_samples samples(2, length, false);
    for (size_t i = 0; i < 2; ++i)
        for (size_t t = 0; t < length; ++t) {
            const precise heard =
                settings.gains[i] * std::polar(1.0, turn * (t - settings.delays[i])) +
                settings.dc[i];
            samples.channels[i][2 * t] = heard.real();
            samples.channels[i][2 * t + 1] = heard.imag();
        }

    channel_corrector corrector(2, false, settings, length);
    const void* const* corrected = corrector.correct(samples.from(0).data(), length);
    double error = 0;
    for (size_t i = 0; i < 2; ++i)
        for (size_t t = corrector.memory(); t < length; ++t) {
            const precise found =
                static_cast<const std::complex<float>*>(corrected[i])[t];
            error += std::abs(found -
                              std::polar(1.0, turn * (double(t) - corrector.latency())));
        }
    CHECK(error / (2 * length) < 2e-3);
}
