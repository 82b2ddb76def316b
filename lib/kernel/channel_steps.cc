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

template <size_t Rows, size_t Outputs>
void filter_some(const sample* const* from,
                 sample* const* to,
                 const std::vector<float>& taps,
                 size_t decimation,
                 size_t count)
{
    const size_t length = taps.size() / 2 / Outputs;
    for (size_t i = 0; i < Rows; ++i)
        for (size_t t = 0; t < Outputs * count; ++t) {
            const size_t which = t % Outputs;
            to[i][t] = 0;
            for (size_t k = 0; k < length; ++k)
                to[i][t] += taps[2 * (which * length + k)] *
                            from[i][(t - which) * decimation + k];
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

// The rows share each load of the taps. Two sums for each keep the multipliers busy: they
// are the two outputs of a pair, or else the two halves of one.
template <size_t Rows, size_t Outputs>
void filter_some(const sample* const* from,
                 sample* const* to,
                 const std::vector<float>& doubled,
                 size_t decimation,
                 size_t count)
{
    const float_tag d;
    const sample* const taps = reinterpret_cast<const sample*>(doubled.data());
    const size_t half = doubled.size() / 4;
    for (size_t t = 0; t < Outputs * count; t += Outputs) {
        floats early[Rows], late[Rows];
        const sample* in[Rows];
#pragma GCC unroll 5
        for (size_t i = 0; i < Rows; ++i) {
            early[i] = late[i] = hn::Zero(d);
            in[i] = from[i] + t * decimation;
        }
        for (size_t k = 0; k < half; k += width) {
            const floats first = load(taps + k), second = load(taps + half + k);
#pragma GCC unroll 5
            for (size_t i = 0; i < Rows; ++i) {
                floats x = load(in[i] + k);
                early[i] = hn::MulAdd(x, first, early[i]);
                if constexpr (Outputs == 1)
                    x = load(in[i] + half + k);
                late[i] = hn::MulAdd(x, second, late[i]);
            }
        }
#pragma GCC unroll 5
        for (size_t i = 0; i < Rows; ++i) {
            store_sum(d, Outputs == 1 ? early[i] + late[i] : early[i], to[i] + t);
            if constexpr (Outputs == 2)
                store_sum(d, late[i], to[i] + t + 1);
        }
    }
}

#endif

template <size_t Outputs>
void filter_all(const sample* const* from,
                sample* const* to,
                size_t rows,
                const std::vector<float>& taps,
                size_t decimation,
                size_t count)
{
    size_t done = 0;
    for (; done + 5 <= rows; done += 5)
        filter_some<5, Outputs>(from + done, to + done, taps, decimation, count);
    for (; done + 2 <= rows; done += 2)
        filter_some<2, Outputs>(from + done, to + done, taps, decimation, count);
    if (done < rows)
        filter_some<1, Outputs>(from + done, to + done, taps, decimation, count);
}

void filter(const sample* const* from,
            sample* const* to,
            size_t rows,
            const std::vector<float>& doubled)
{
    filter_all<1>(from, to, rows, doubled, 0, 1);
}

void decimate(const sample* const* from,
              sample* const* to,
              size_t rows,
              const std::vector<float>& paired,
              size_t decimation,
              size_t pairs)
{
    filter_all<2>(from, to, rows, paired, decimation, pairs);
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(mix);
HWY_EXPORT(filter);
HWY_EXPORT(decimate);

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
                 const std::vector<float>& doubled)
{
    HWY_DYNAMIC_DISPATCH(filter)(from, to, rows, doubled);
}

std::vector<float> paired_taps(const std::vector<double>& taps, size_t decimation)
{
    const size_t half = hwy::RoundUpTo(taps.size() + decimation, 8);
    std::vector<double> both(2 * half);
    std::copy(taps.begin(), taps.end(), both.begin());
    std::copy(taps.begin(), taps.end(), both.begin() + half + decimation);
    return doubled_taps(both);
}

void decimate_rows(const std::complex<float>* const* from,
                   std::complex<float>* const* to,
                   size_t rows,
                   const std::vector<float>& paired,
                   size_t decimation,
                   size_t pairs)
{
    HWY_DYNAMIC_DISPATCH(decimate)(from, to, rows, paired, decimation, pairs);
}

} // namespace gr::mmrank
#endif
