// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/channel_corrector.h>

#include "flush_denormals.h"
#include "real_taps.h"
#include "weighted_sum.h"
#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

namespace gr::mmrank {
namespace {

constexpr int sinc_reach = 24; // taps to each side
constexpr double longest_delay = 1 << 16;

// A Kaiser-windowed sinc that reads `ahead` of its centre. No filter can delay the band's
// very edge, so this one removes it, 60 dB down. All channels then pass through one, and
// keep the same response.
std::vector<double> interpolator(double ahead)
{
    constexpr double band_kept = 0.924, kaiser_shape = 5.65;
    std::vector<double> taps;
    for (int k = -sinc_reach; k <= sinc_reach; ++k) {
        const double x = M_PI * band_kept * (k - ahead),
                     edge = (k - ahead) / (sinc_reach + 0.5);
        const double taper = std::cyl_bessel_i(
            0, kaiser_shape * std::sqrt(std::max(1 - edge * edge, 0.0)));
        taps.push_back((x == 0 ? 1 : std::sin(x) / x) * taper);
    }
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    for (double& tap : taps)
        tap /= sum;
    return taps;
}

double fraction(double delay) { return delay - std::round(delay); }

template <typename T>
std::vector<T> one_each(const std::vector<T>& given, size_t n, T absent, const char* name)
{
    if (!given.empty() && given.size() != n)
        throw std::invalid_argument(std::string(name) + " must have one value per input");
    return given.empty() ? std::vector<T>(n, absent) : given;
}

} // namespace

bool channel_corrector::is_needed(const front_end& settings)
{
    return !(settings.dc.empty() && settings.delays.empty() && settings.gains.empty());
}

channel_corrector::channel_corrector(size_t n,
                                     bool real,
                                     const front_end& settings,
                                     size_t capacity)
    : d_floats_per_sample(real ? 1 : 2), d_channels(n)
{
    const auto dc = one_each(settings.dc, n, { 0.0 }, "dc");
    const auto delays = one_each(settings.delays, n, 0.0, "delays");
    const auto gains = one_each(settings.gains, n, { 1.0 }, "gains");

    const bool interpolates = std::any_of(
        delays.begin(), delays.end(), [](double d) { return fraction(d) != 0; });
    const long reach = interpolates ? sinc_reach : 0;
    long furthest_ahead = 0, furthest_back = 0;
    for (const double delay : delays) {
        if (!(std::abs(delay) <= longest_delay))
            throw std::invalid_argument("delays must be within 65536 samples");
        furthest_ahead = std::max(furthest_ahead, std::lround(delay) + reach);
        furthest_back = std::max(furthest_back, reach - std::lround(delay));
    }
    d_latency = furthest_ahead;
    d_memory = furthest_ahead + furthest_back;

    for (size_t i = 0; i < n; ++i) {
        channel& c = d_channels[i];
        const size_t room = capacity * d_floats_per_sample + real_taps_overrun;
        c.past.resize(d_memory ? d_memory * d_floats_per_sample + room : 0);
        c.corrected.resize(room);
        d_outputs.push_back(c.corrected.data());
        const size_t first = furthest_back + std::lround(delays[i]) - reach;
        c.taps = { c.past.data() + first * d_floats_per_sample };
        if (interpolates)
            for (const double tap : interpolator(fraction(delays[i])))
                c.weights.emplace_back(tap);
        c.weights.emplace_back(1.0 / gains[i]);
        c.bias = -dc[i] / gains[i];
    }
}

const void* const* channel_corrector::correct(const void* const* inputs, size_t count)
{
    [[maybe_unused]] const flush_denormals fast;
    const bool real = d_floats_per_sample == 1;
    const size_t kept = d_memory * d_floats_per_sample,
                 fresh = count * d_floats_per_sample;
    for (size_t i = 0; i < d_channels.size(); ++i) {
        channel& c = d_channels[i];
        const float* from = static_cast<const float*>(inputs[i]);
        if (kept) {
            std::memcpy(c.past.data() + kept, from, fresh * sizeof(float));
            from = c.taps.front();
        }
        const std::complex<float>& factor = c.weights.back();
        if (const size_t taps = c.weights.size() - 1)
            apply_real_taps(from,
                            c.weights.data(),
                            taps,
                            factor,
                            c.bias,
                            real,
                            count,
                            c.corrected.data());
        else
            weighted_sum(&from, &factor, 1, c.bias, real, count, c.corrected.data());
        if (kept)
            std::memmove(c.past.data(), c.past.data() + fresh, kept * sizeof(float));
    }
    return d_outputs.data();
}

} // namespace gr::mmrank
