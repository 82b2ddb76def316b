// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_covariance.h"

#include "flush_denormals.h"
#include "folded.h"
#include "polyphase.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mmrank {
namespace {

constexpr size_t central_bands = 2 * dc_reach + 1;

// Long pieces make the products cheap, while they stay in the last cache.
size_t frames_at_once(size_t num_inputs, size_t bands)
{
    return std::clamp<size_t>((1 << 20) / (num_inputs * bands), 32, 256);
}

window_layout layout_of(size_t num_inputs, size_t bands, bool real)
{
    if (num_inputs < 1 || bands < 8)
        throw std::invalid_argument("there must be an input, and at least 8 bands");
    return { int64_t(num_inputs), 2, 2, real, int64_t(bands) };
}

} // namespace

band_covariance::band_covariance(size_t num_inputs, size_t bands, bool real)
    : d_inputs(layout_of(num_inputs, bands, real).num_inputs),
      d_bands(bands),
      d_frames_at_once(frames_at_once(num_inputs, bands)),
      d_real(real),
      d_splitter(layout_of(num_inputs, bands, real),
                 d_frames_at_once * bands,
                 polyphase_taper(bands)),
      d_products(num_inputs, false),
      d_sums(bands * num_inputs * num_inputs),
      d_central(central_bands * num_inputs),
      d_piece(num_inputs),
      d_needs_double(new bool[bands])
{
    d_dc_response = dc_responses(bands);
}

void band_covariance::measure(const void* const* inputs,
                              size_t frames,
                              std::complex<double>* out)
{
    [[maybe_unused]] const flush_denormals fast;
    const size_t n = d_inputs, first_central = d_bands / 2 - dc_reach;
    std::fill(d_sums.begin(), d_sums.end(), 0.0);
    std::fill_n(d_needs_double.get(), d_bands, false);
    for (auto& samples : d_central)
        samples.clear();

    const size_t pieces = (frames + d_frames_at_once - 1) / d_frames_at_once;
    for (size_t piece = 0; piece < pieces; ++piece) {
        const size_t first = piece * frames / pieces,
                     count = (piece + 1) * frames / pieces - first;
        d_splitter.split_whole(inputs, first, count);
        const void* const* streams = d_splitter.streams();
        for (size_t band = 0; band < d_bands; ++band)
            if (band < first_central || band >= first_central + central_bands)
                add_products(band, streams + band * n, count);
        for (size_t k = 0; k < d_central.size(); ++k) {
            const auto* fresh =
                static_cast<const gr_complex*>(streams[first_central * n + k]);
            d_central[k].insert(d_central[k].end(), fresh, fresh + count);
        }
    }
    add_central_bands(frames);

    const double scale = 1.0 / frames;
    for (size_t band = 0; band < d_bands; ++band)
        for (size_t i = 0; i < n; ++i)
            for (size_t j = 0; j < n; ++j)
                *out++ = scale * unfold(&d_sums[band * n * n], n, i, j);
}

void band_covariance::add_products(size_t band, const void* const* streams, size_t frames)
{
    for (size_t i = 0; i < d_inputs; ++i)
        d_piece[i] = static_cast<const float*>(streams[i]);
    d_products.add(d_piece.data(),
                   frames,
                   &d_sums[band * d_inputs * d_inputs],
                   d_needs_double[band]);
}

// DC is a straight line through band 0's samples. The plain mean of the input would not
// do: every strong signal leaks into that.
void band_covariance::add_central_bands(size_t frames)
{
    const double middle = (frames - 1) / 2.0;
    const double spread = frames * (double(frames) * frames - 1) / 12;
    for (size_t i = 0; i < d_inputs; ++i) {
        std::complex<double> level, slope;
        for (size_t t = 0; t < frames; ++t) {
            const std::complex<double> sample = d_central[dc_reach * d_inputs + i][t];
            level += sample / double(frames);
            slope += sample * ((t - middle) / spread);
        }
        for (size_t k = 0; k < central_bands; ++k)
            for (size_t t = 0; t < frames; ++t)
                d_central[k * d_inputs + i][t] -=
                    gr_complex(d_dc_response[k] * (level + slope * (t - middle)));
    }

    std::vector<const void*> streams;
    for (const auto& samples : d_central)
        streams.push_back(samples.data());
    for (size_t k = 0; k < central_bands; ++k)
        add_products(d_bands / 2 - dc_reach + k, &streams[k * d_inputs], frames);
}

} // namespace gr::mmrank
