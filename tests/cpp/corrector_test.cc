// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/changing_corrector.h"
#include "kernel/real_taps.h"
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

TEST_CASE("real taps give the plain sum, for real and complex samples")
{
    constexpr size_t count = 171;
    const std::complex<float> factor(0.3f, -2), bias(1, 0.5f);
    for (const bool real : { false, true })
        for (const size_t length : { 1, 7, 49, 70 }) {
            const size_t width = real ? 1 : 2;
            std::vector<float> in = array_samples(1, count + length, real).channels[0];
            in.resize(in.size() + real_taps_overrun, NAN);
            std::vector<float> out(count * width + real_taps_overrun);
            std::vector<std::complex<float>> taps;
            for (size_t k = 0; k < length; ++k)
                taps.emplace_back(std::sin(1.0 + k));
            apply_real_taps(
                in.data(), taps.data(), length, factor, bias, real, count, out.data());

            const auto sample = [&](const std::vector<float>& floats, size_t t) {
                return precise(floats[t * width], real ? 0 : floats[t * width + 1]);
            };
            double error = 0;
            for (size_t t = 0; t < count; ++t) {
                precise sum = 0;
                for (size_t k = 0; k < length; ++k)
                    sum += double(taps[k].real()) * sample(in, t + k);
                sum = precise(bias) + precise(factor) * sum;
                error += std::abs(sample(out, t) - (real ? sum.real() : sum));
            }
            CHECK(error / count < 1e-5);
        }
}

TEST_CASE("a corrector that changes goes on as if it had been there from the start")
{
    constexpr size_t length = 15000, change = 14000, piece = 125;
    front_end settings;
    settings.delays = { 0, 300.4, -20 };
    const array_samples samples(3, length, false);
    channel_corrector steady(3, false, settings, length);
    const void* const* expected = steady.correct(samples.from(0).data(), length);

    changing_corrector changing(window_layout{ 3 });
    size_t wrong = 0;
    for (size_t at = 0; at < length; at += piece) {
        if (at >= change)
            CHECK(changing.change(settings) == (at == change));
        const auto inputs = samples.from(at);
        const void* const* found = changing.correct(inputs.data(), piece);
        for (size_t i = 0; i < 3 && at >= change; ++i)
            wrong += !std::equal(static_cast<const float*>(found[i]),
                                 static_cast<const float*>(found[i]) + 2 * piece,
                                 static_cast<const float*>(expected[i]) + 2 * at);
    }
    CHECK(wrong == 0);
    CHECK(changing.delay(0) == steady.latency());
    CHECK(changing.delay(1) == steady.latency() - 300);
}
