// SPDX-License-Identifier: GPL-3.0-or-later
#include "real_taps.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/real_taps.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using floats = hn::Vec<float_tag>;
constexpr size_t float_lanes = hn::MaxLanes(float_tag());
constexpr size_t tile = 10; // with four taps and one input, 15 of AVX2's 16 registers
static_assert(tile * float_lanes <= real_taps_overrun);

// Unaligned loads would set the pace. Taps that lie a whole vector apart read the same
// vectors, so each load serves `Count` of them.
template <size_t Count>
HWY_INLINE void
add_taps(const float* in, const std::complex<float>* taps, size_t stride, floats* sums)
{
    floats weights[Count];
    for (size_t k = 0; k < Count; ++k)
        weights[k] = hn::Set(float_tag(), taps[k * stride].real());
#pragma GCC unroll 16
    for (size_t at = 0; at < tile + Count - 1; ++at) {
        const floats x = hn::LoadU(float_tag(), in + at * float_lanes);
#pragma GCC unroll 4
        for (size_t k = 0; k < Count; ++k)
            if (at >= k && at - k < tile)
                sums[at - k] = hn::MulAdd(weights[k], x, sums[at - k]);
    }
}

void filter_tiles(const float* in,
                  const std::complex<float>* taps,
                  size_t length,
                  std::complex<float> factor,
                  std::complex<float> bias,
                  bool real,
                  size_t count,
                  float* out)
{
    const size_t width = real ? 1 : 2;
#if HWY_TARGET == HWY_SCALAR
    for (size_t at = 0; at < count * width; at += width) {
        std::complex<float> sum;
        for (size_t k = 0; k < length; ++k) {
            const float* x = in + at + k * width;
            sum += taps[k].real() * std::complex<float>(x[0], real ? 0 : x[1]);
        }
        sum = bias + factor * sum;
        out[at] = sum.real();
        if (!real)
            out[at + 1] = sum.imag();
    }
#else
    const float_tag d;
    const size_t stride = float_lanes / width;
    for (size_t at = 0; at < count * width; at += tile * float_lanes) {
        floats sums[tile];
        for (floats& sum : sums)
            sum = hn::Zero(d);
        for (size_t phase = 0; phase < stride; ++phase) {
            size_t k = phase;
            for (; k + 3 * stride < length; k += 4 * stride)
                add_taps<4>(in + at + k * width, taps + k, stride, sums);
            for (; k < length; k += stride)
                add_taps<1>(in + at + k * width, taps + k, stride, sums);
        }

        const floats start = hn::OddEven(hn::Set(d, real ? bias.real() : bias.imag()),
                                         hn::Set(d, bias.real()));
        const floats across =
            hn::OddEven(hn::Set(d, factor.imag()), hn::Set(d, -factor.imag()));
#pragma GCC unroll 16
        for (size_t u = 0; u < tile; ++u) {
            const floats straight = hn::MulAdd(hn::Set(d, factor.real()), sums[u], start);
            hn::StoreU(real ? straight
                            : hn::MulAdd(hn::Reverse2(d, sums[u]), across, straight),
                       d,
                       out + at + u * float_lanes);
        }
    }
#endif
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(filter_tiles);

void apply_real_taps(const float* in,
                     const std::complex<float>* taps,
                     size_t length,
                     std::complex<float> factor,
                     std::complex<float> bias,
                     bool real,
                     size_t count,
                     float* out)
{
    HWY_DYNAMIC_DISPATCH(filter_tiles)(in, taps, length, factor, bias, real, count, out);
}

} // namespace gr::mmrank
#endif
