// SPDX-License-Identifier: GPL-3.0-or-later
#include "channeliser.h"

#include "flush_denormals.h"
#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>
#include <volk/volk.h>

namespace gr::mmrank {
namespace {

constexpr int dc_rounds = 5;
constexpr size_t line_values = 64 / sizeof(gr_complex); // in a cache line

void spread(const gr_complex* from, size_t count, gr_complex* to, size_t step)
{
    for (size_t k = 0; k < count; ++k)
        std::memcpy(to + k * step, from + k, sizeof(gr_complex));
}

size_t checked(size_t channels, size_t bands, size_t frames)
{
    if (channels < 2 || bands < 8 || bands % 2 || frames < channels + 2)
        throw std::invalid_argument("there are too few channels, bands or frames");
    return channels;
}

} // namespace

channeliser::channeliser(size_t channels,
                         size_t bands,
                         size_t frames,
                         bool real,
                         std::vector<gr_complex> factors,
                         std::vector<gr_complex> mixing)
    : d_real(real),
      d_plane(checked(channels, bands, frames), bands, frames),
      d_splitter({ 2, 2, 2, real, int64_t(bands) }, bands, polyphase_taper(bands)),
      d_factors(std::move(factors)),
      d_mixing(std::move(mixing)),
      d_dc(channels),
      d_cell(channels)
{
    if ((!d_factors.empty() && d_factors.size() != channels * bands) ||
        (!d_mixing.empty() && d_mixing.size() != channels * channels))
        throw std::invalid_argument("factors and mixing must fit the channels and bands");
    d_dc_response = dc_responses(bands);
}

void channeliser::split(const float* const* inputs)
{
    [[maybe_unused]] const flush_denormals fast;
    const size_t frames = d_plane.length(along_frames);
    d_plane.reset();
    // Each strip is summed while its cells are still in the cache.
    for (size_t first = 0; first < frames; first += d_plane.side()) {
        const size_t stop = std::min(first + d_plane.side(), frames);
        for (size_t frame = first; frame < stop; ++frame)
            split_frame(inputs, frame);
        d_plane.sum_frames(d_plane.whole().with(along_frames, first, stop));
    }
    remove_dc();
}

void channeliser::split_frame(const float* const* inputs, size_t frame)
{
    const size_t n = d_plane.channels(), bands = d_plane.length(along_bands);
    const size_t width = bands * (d_real ? 1 : 2);
    const size_t next = std::min(frame + 1, d_plane.length(along_frames) - 1);
    gr_complex* const cells = d_plane.cell(0, frame);
    for (size_t i = 0; i < n; ++i) {
        gr_complex* const bins = d_splitter.spectrum(inputs[i] + frame * width);
        // The next frame's new samples, and a share of its cells, are fetched meanwhile.
        const float* const next_samples = inputs[i] + (next + taper_frames - 1) * width;
        const gr_complex* const next_cells = d_plane.cell(0, next) + i * bands;
        // The FFT puts the negative frequencies last.
        for (const size_t first : { size_t(0), bands / 2 }) {
            gr_complex* const from = bins + bands / 2 - first;
            if (!d_factors.empty())
                volk_32fc_x2_multiply_32fc(
                    from, from, &d_factors[i * bands + first], bands / 2);
            gr_complex* const to = cells + first * n + i;
            size_t k = 0;
            for (; k + line_values <= bands / 2; k += line_values) {
                __builtin_prefetch(next_samples + (first + k) * (d_real ? 1 : 2), 0, 2);
                __builtin_prefetch(next_cells + first + k, 0, 2);
                spread(from + k, line_values, to + k * n, n);
            }
            spread(from + k, bands / 2 - k, to + k * n, n);
        }
    }
    for (size_t band = 0; band < bands && !d_mixing.empty(); ++band) {
        gr_complex* const cell = cells + band * n;
        std::copy_n(cell, n, d_cell.begin());
        for (size_t i = 0; i < n; ++i) {
            gr_complex mixed;
            for (size_t j = 0; j < n; ++j)
                mixed += d_mixing[i * n + j] * d_cell[j];
            cell[i] = mixed;
        }
    }
}

// DC is a straight line through the middle band's samples, by iteratively reweighted
// least squares. A plain fit would spread a burst at 0 Hz over the whole window.
void channeliser::remove_dc()
{
    using complex = std::complex<double>;
    const size_t n = d_plane.channels(), frames = d_plane.length(along_frames);
    const size_t middle = d_plane.length(along_bands) / 2;
    std::vector<complex> level(n), slope(n), series(frames * n);
    for (size_t t = 0; t < frames; ++t)
        std::copy_n(d_plane.cell(middle, t), n, &series[t * n]);
    std::vector<double> weights(frames, 1.0), misses(frames);
    double centre = 0;
    for (int round = 0; round < dc_rounds; ++round) {
        double total = 0, spread = 0;
        centre = 0;
        for (size_t t = 0; t < frames; ++t)
            total += weights[t], centre += weights[t] * t;
        centre /= total;
        for (size_t t = 0; t < frames; ++t)
            spread += weights[t] * (t - centre) * (t - centre);
        std::fill(misses.begin(), misses.end(), 1e-60);
        for (size_t i = 0; i < n; ++i) {
            complex sum, moment;
            for (size_t t = 0; t < frames; ++t) {
                sum += weights[t] * series[t * n + i];
                moment += weights[t] * (t - centre) * series[t * n + i];
            }
            level[i] = sum / total, slope[i] = moment / spread;
            for (size_t t = 0; t < frames; ++t) {
                const complex miss =
                    series[t * n + i] - level[i] - slope[i] * (t - centre);
                misses[t] += miss.real() * miss.real() + miss.imag() * miss.imag();
            }
        }
        if (!std::isfinite(std::accumulate(misses.begin(), misses.end(), 0.0)))
            return;
        weights = misses;
        std::nth_element(weights.begin(), weights.begin() + frames / 4, weights.end());
        const double usual = 4 * weights[frames / 4];
        for (size_t t = 0; t < frames; ++t)
            weights[t] = std::min(usual / misses[t], 1.0);
    }

    for (size_t i = 0; i < n; ++i) {
        d_dc[i] = gr_complex(level[i]);
        for (size_t k = 0; k < d_dc_response.size(); ++k) {
            const size_t band = middle - dc_reach + k, row = i * 2 * middle;
            complex response = d_dc_response[k];
            if (!d_factors.empty() && d_mixing.empty())
                response *= complex(d_factors[row + band] / d_factors[row + middle]);
            for (size_t t = 0; t < frames; ++t)
                d_plane.cell(band, t)[i] -=
                    gr_complex(response * (level[i] + slope[i] * (t - centre)));
        }
    }
    d_plane.sum_frames(
        d_plane.whole().with(along_bands, middle - dc_reach, middle + dc_reach + 1));
}

float clipped_share(const float* values, size_t count)
{
    constexpr int fewest_ties = 4;
    constexpr size_t shortest_span = 128;
    // As whole numbers, sizes keep their order and the loops can be vectorised.
    const auto size = [&](size_t k) {
        int32_t bits;
        std::memcpy(&bits, values + k, sizeof bits);
        return bits & INT32_MAX;
    };
    int32_t largest = 0, ties = 0;
    for (size_t k = 0; k < count; ++k)
        largest = std::max(largest, size(k));
    for (size_t k = 0; k < count; ++k)
        ties += size(k) == largest;
    if (!largest || ties < fewest_ties)
        return 0;
    size_t first = 0, last = count - 1;
    while (size(first) != largest)
        ++first;
    while (size(last) != largest)
        --last;
    return float(ties) / std::max(last + 1 - first, shortest_span);
}

} // namespace gr::mmrank
