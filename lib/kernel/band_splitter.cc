// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_splitter.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/band_splitter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// out[t] is the sum of samples[u] * taper[u] over u = t, t + width, ... below `length`.
void taper_and_fold(const float* HWY_RESTRICT samples,
                    const float* HWY_RESTRICT taper,
                    size_t length,
                    size_t width,
                    float* HWY_RESTRICT out)
{
    const hn::ScalableTag<float> d;
    constexpr size_t lanes = hn::MaxLanes(d), unroll = 4;
    size_t t = 0;
    for (; t + unroll * lanes <= width; t += unroll * lanes) {
        hn::Vec<decltype(d)> sums[unroll];
        for (auto& sum : sums)
            sum = hn::Zero(d);
        for (size_t u = t; u < length; u += width)
#pragma GCC unroll 4
            for (size_t k = 0; k < unroll; ++k)
                sums[k] = hn::MulAdd(hn::LoadU(d, samples + u + k * lanes),
                                     hn::LoadU(d, taper + u + k * lanes),
                                     sums[k]);
        for (size_t k = 0; k < unroll; ++k)
            hn::StoreU(sums[k], d, out + t + k * lanes);
    }
    for (; t < width; ++t) {
        out[t] = 0;
        for (size_t u = t; u < length; u += width)
            out[t] += samples[u] * taper[u];
    }
}

// Moves complex values, each as one double, in squares of a vector's side. So it reads
// and writes up to 7 frames more than it is asked to.
void transpose(const float* spectra,
               size_t spectrum_stride,
               size_t frames,
               size_t bands,
               float* streams,
               size_t stream_stride)
{
    size_t band = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<float> floats;
    const hn::Repartition<double, decltype(floats)> d;
    constexpr size_t side = hn::MaxLanes(d);
    for (; band + side <= bands; band += side)
        for (size_t frame = 0; frame < frames; frame += side) {
            hn::Vec<decltype(d)> rows[side], next[side];
#pragma GCC unroll 8
            for (size_t i = 0; i < side; ++i)
                rows[i] = hn::BitCast(
                    d,
                    hn::LoadU(floats,
                              spectra + 2 * ((frame + i) * spectrum_stride + band)));
#pragma GCC unroll 3
            for (size_t round = 1; round < side; round *= 2) {
#pragma GCC unroll 4
                for (size_t i = 0; i < side / 2; ++i) {
                    next[i] = hn::ConcatEven(d, rows[2 * i + 1], rows[2 * i]);
                    next[side / 2 + i] = hn::ConcatOdd(d, rows[2 * i + 1], rows[2 * i]);
                }
#pragma GCC unroll 8
                for (size_t i = 0; i < side; ++i)
                    rows[i] = next[i];
            }
#pragma GCC unroll 8
            for (size_t i = 0; i < side; ++i)
                hn::StoreU(hn::BitCast(floats, rows[i]),
                           floats,
                           streams + 2 * ((band + i) * stream_stride + frame));
        }
#endif
    for (; band < bands; ++band)
        for (size_t frame = 0; frame < frames; ++frame)
            std::copy_n(spectra + 2 * (frame * spectrum_stride + band),
                        2,
                        streams + 2 * (band * stream_stride + frame));
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {
namespace {

HWY_EXPORT(taper_and_fold);
HWY_EXPORT(transpose);

// Spectra are transposed this many at a time, which fills a cache line of each band.
constexpr size_t tile_frames = 8;

// An odd number of cache lines, so that rows do not compete for a place in the cache.
size_t padded(size_t values) { return ((values / tile_frames + 1) | 1) * tile_frames; }

hwy::AlignedFreeUniquePtr<float[]> complex_zeros(size_t count)
{
    auto values = hwy::AllocateAligned<float>(2 * count);
    if (!values)
        throw std::bad_alloc();
    std::fill_n(values.get(), 2 * count, 0.0f);
    return values;
}

// It keeps a strong signal out of distant bands. Frames do not overlap, so they are
// independent, as the thresholds assume.
std::vector<double> hann(size_t length)
{
    std::vector<double> taper;
    for (size_t t = 0; t < length; ++t)
        taper.push_back(std::pow(std::sin(M_PI * (t + 0.5) / length), 2));
    return taper;
}

} // namespace

band_splitter::band_splitter(const window_layout& layout, size_t capacity)
    : band_splitter(layout, capacity, hann(layout.bands))
{
}

band_splitter::band_splitter(const window_layout& layout,
                             size_t capacity,
                             const std::vector<double>& taper)
    : d_inputs(layout.num_inputs),
      d_bands(layout.bands),
      d_stride(padded(capacity / d_bands)),
      d_floats_per_sample(layout.real ? 1 : 2),
      d_held(d_inputs * d_bands * d_floats_per_sample),
      d_tile(complex_zeros(tile_frames * padded(d_bands))),
      d_split(complex_zeros(d_inputs * d_bands * d_stride)),
      d_fft(int(d_bands))
{
    // At unit energy, white noise has the same power in a band as in the samples.
    const double energy =
        std::inner_product(taper.begin(), taper.end(), taper.begin(), 0.0);
    for (const double weight : taper)
        d_taper.insert(
            d_taper.end(), d_floats_per_sample, float(weight / std::sqrt(energy)));

    // The FFT puts the negative frequencies last.
    for (size_t band = 0; band < d_bands; ++band)
        for (size_t channel = 0; channel < d_inputs; ++channel) {
            const size_t bin = (band + d_bands - d_bands / 2) % d_bands;
            d_streams.push_back(&d_split[2 * (channel * d_bands + bin) * d_stride]);
        }
}

size_t band_splitter::split(const void* const* inputs, size_t count)
{
    const size_t width = d_bands * d_floats_per_sample;
    const size_t frames = (d_filled + count) / d_bands;
    for (size_t channel = 0; channel < d_inputs; ++channel) {
        float* const held = &d_held[channel * width];
        const float* next = static_cast<const float*>(inputs[channel]);
        const float* const end = next + count * d_floats_per_sample;
        size_t filled = d_filled * d_floats_per_sample;
        for (size_t frame = 0; frame < frames; ++frame) {
            if (filled > 0)
                std::copy_n(next, width - filled, held + filled);
            add_frame(channel, filled > 0 ? held : next, frame, frames);
            next += width - filled;
            filled = 0;
        }
        std::copy(next, end, held + filled);
    }
    d_filled = (d_filled + count) % d_bands;
    return frames;
}

void band_splitter::split_whole(const void* const* inputs, size_t first, size_t frames)
{
    const size_t width = d_bands * d_floats_per_sample;
    for (size_t channel = 0; channel < d_inputs; ++channel) {
        const float* const samples = static_cast<const float*>(inputs[channel]);
        for (size_t frame = 0; frame < frames; ++frame)
            add_frame(channel, samples + (first + frame) * width, frame, frames);
    }
}

gr_complex* band_splitter::spectrum(const float* samples)
{
    gr_complex* const tapered = d_fft.get_inbuf();
    float* const floats = reinterpret_cast<float*>(tapered);
    HWY_DYNAMIC_DISPATCH(taper_and_fold)(
        samples, d_taper.data(), d_taper.size(), d_bands * d_floats_per_sample, floats);
    if (d_floats_per_sample == 1)
        for (size_t t = d_bands; t-- > 0;)
            tapered[t] = floats[t];
    d_fft.execute();
    return d_fft.get_outbuf();
}

void band_splitter::add_frame(size_t channel,
                              const float* samples,
                              size_t frame,
                              size_t frames)
{
    const size_t row = frame % tile_frames, row_stride = padded(d_bands);
    std::memcpy(
        &d_tile[2 * row * row_stride], spectrum(samples), d_bands * sizeof(gr_complex));
    if (row + 1 == tile_frames || frame + 1 == frames)
        HWY_DYNAMIC_DISPATCH(transpose)(
            d_tile.get(),
            row_stride,
            row + 1,
            d_bands,
            &d_split[2 * (channel * d_bands * d_stride + frame - row)],
            d_stride);
}

} // namespace gr::mmrank
#endif
