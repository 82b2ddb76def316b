// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_steps.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel_steps.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using sample = std::complex<float>;

#if HWY_TARGET == HWY_SCALAR

void mix(const sample* const* from,
         sample* const* to,
         size_t rows,
         const sample* tone,
         sample phasor,
         size_t count)
{
    for (size_t i = 0; i < rows; ++i)
        for (size_t t = 0; t < count; ++t)
            to[i][t] = from[i][t] * (tone[t] * phasor);
}

template <size_t Rows>
void filter_some(const sample* const* from,
                 sample* const* to,
                 const std::vector<float>& taps,
                 size_t stride,
                 size_t count)
{
    for (size_t i = 0; i < Rows; ++i)
        for (size_t t = 0; t < count; ++t) {
            to[i][t] = 0;
            for (size_t k = 0; 2 * k < taps.size(); ++k)
                to[i][t] += taps[2 * k] * from[i][t * stride + k];
        }
}

#else

using float_tag = hn::CappedTag<float, 16>;
using floats = hn::Vec<float_tag>;
constexpr size_t width = hn::MaxLanes(float_tag()) / 2; // samples in a vector

HWY_INLINE floats load(const sample* from)
{
    return hn::LoadU(float_tag(), reinterpret_cast<const float*>(from));
}

HWY_INLINE floats times(floats x, floats by)
{
    const float_tag d;
    const floats across = hn::DupOdd(by) * hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    return hn::MulAdd(hn::Reverse2(d, x), across, x * hn::DupEven(by));
}

void mix(const sample* const* from,
         sample* const* to,
         size_t rows,
         const sample* tone,
         sample phasor,
         size_t count)
{
    const float_tag d;
    const floats turn = hn::OddEven(hn::Set(d, phasor.imag()), hn::Set(d, phasor.real()));
    const size_t whole = count / width * width;
    for (size_t first = 0; first < whole; first += 64 * width) {
        floats mixer[64];
        const size_t vectors = std::min<size_t>((whole - first) / width, 64);
        for (size_t v = 0; v < vectors; ++v)
            mixer[v] = times(load(tone + first + v * width), turn);
        for (size_t i = 0; i < rows; ++i) {
            const sample* const in = from[i] + first;
            float* const out = reinterpret_cast<float*>(to[i] + first);
            for (size_t v = 0; v < vectors; ++v)
                hn::StoreU(times(load(in + v * width), mixer[v]), d, out + 2 * v * width);
        }
    }
    // The last few take the same path, so that they are rounded alike.
    for (size_t i = 0; i < rows && whole < count; ++i) {
        sample last[width], last_tone[width];
        std::copy(from[i] + whole, from[i] + count, last);
        std::copy(tone + whole, tone + count, last_tone);
        hn::StoreU(times(load(last), times(load(last_tone), turn)),
                   d,
                   reinterpret_cast<float*>(last));
        std::copy_n(last, count - whole, to[i] + whole);
    }
}

template <typename Tag>
HWY_INLINE void store_sum(Tag d, hn::Vec<Tag> sums, sample* to)
{
    if constexpr (hn::MaxLanes(Tag()) == 2)
        hn::StoreU(sums, d, reinterpret_cast<float*>(to));
    else {
        const hn::Half<Tag> half;
        store_sum(half, hn::LowerHalf(half, sums) + hn::UpperHalf(half, sums), to);
    }
}

// The rows share each load of the taps. Two sums for each keep the multipliers busy.
template <size_t Rows>
void filter_some(const sample* const* from,
                 sample* const* to,
                 const std::vector<float>& doubled,
                 size_t stride,
                 size_t count)
{
    const float_tag d;
    const sample* const taps = reinterpret_cast<const sample*>(doubled.data());
    const size_t length = doubled.size() / 2;
    for (size_t t = 0; t < count; ++t) {
        floats even[Rows], odd[Rows];
        const sample* in[Rows];
#pragma GCC unroll 5
        for (size_t i = 0; i < Rows; ++i) {
            even[i] = odd[i] = hn::Zero(d);
            in[i] = from[i] + t * stride;
        }
        for (size_t k = 0; k < length; k += 2 * width) {
            const floats first = load(taps + k), second = load(taps + k + width);
#pragma GCC unroll 5
            for (size_t i = 0; i < Rows; ++i) {
                even[i] = hn::MulAdd(load(in[i] + k), first, even[i]);
                odd[i] = hn::MulAdd(load(in[i] + k + width), second, odd[i]);
            }
        }
#pragma GCC unroll 5
        for (size_t i = 0; i < Rows; ++i)
            store_sum(d, even[i] + odd[i], to[i] + t);
    }
}

#endif

void filter(const sample* const* from,
            sample* const* to,
            size_t rows,
            const std::vector<float>& taps,
            size_t stride,
            size_t count)
{
    size_t done = 0;
    for (; done + 5 <= rows; done += 5)
        filter_some<5>(from + done, to + done, taps, stride, count);
    for (; done + 2 <= rows; done += 2)
        filter_some<2>(from + done, to + done, taps, stride, count);
    if (done < rows)
        filter_some<1>(from + done, to + done, taps, stride, count);
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(mix);
HWY_EXPORT(filter);

void mix_rows(const std::complex<float>* const* from,
              std::complex<float>* const* to,
              size_t rows,
              const std::complex<float>* tone,
              std::complex<float> phasor,
              size_t count)
{
    HWY_DYNAMIC_DISPATCH(mix)(from, to, rows, tone, phasor, count);
}

std::vector<float> doubled_taps(const std::vector<double>& taps)
{
    std::vector<float> doubled(2 * hwy::RoundUpTo(taps.size(), 16));
    for (size_t k = 0; k < taps.size(); ++k)
        doubled[2 * k] = doubled[2 * k + 1] = taps[k];
    return doubled;
}

void filter_rows(const std::complex<float>* const* from,
                 std::complex<float>* const* to,
                 size_t rows,
                 const std::vector<float>& doubled,
                 size_t stride,
                 size_t count)
{
    HWY_DYNAMIC_DISPATCH(filter)(from, to, rows, doubled, stride, count);
}

} // namespace gr::mmrank
#endif
