// SPDX-License-Identifier: GPL-3.0-or-later
#include "weighted_sum.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/weighted_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void weigh(const float* const* inputs,
           const std::complex<float>* weights,
           size_t terms,
           std::complex<float> bias,
           bool real,
           size_t count,
           float* out)
{
    const size_t width = real ? 1 : 2, floats = count * width;
    size_t at = 0;

#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<float> d;
    constexpr size_t lanes = hn::MaxLanes(d), unroll = 4;
    const auto start = hn::OddEven(hn::Set(d, real ? bias.real() : bias.imag()),
                                   hn::Set(d, bias.real()));
    const auto times_j = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    for (; at + unroll * lanes <= floats; at += unroll * lanes) {
        hn::Vec<decltype(d)> by_re[unroll], by_im[unroll];
        for (size_t u = 0; u < unroll; ++u) {
            by_re[u] = start;
            by_im[u] = hn::Zero(d);
        }
        for (size_t k = 0; k < terms; ++k)
            for (size_t u = 0; u < unroll; ++u) {
                const auto x = hn::LoadU(d, inputs[k] + at + u * lanes);
                by_re[u] = hn::MulAdd(hn::Set(d, weights[k].real()), x, by_re[u]);
                by_im[u] = hn::MulAdd(hn::Set(d, weights[k].imag()), x, by_im[u]);
            }
        for (size_t u = 0; u < unroll; ++u)
            hn::StoreU(real ? by_re[u]
                            : hn::MulAdd(hn::Reverse2(d, by_im[u]), times_j, by_re[u]),
                       d,
                       out + at + u * lanes);
    }
#endif

    for (; at < floats; at += width) {
        float re = bias.real(), im = bias.imag();
        for (size_t k = 0; k < terms; ++k) {
            const float a = inputs[k][at], b = real ? 0 : inputs[k][at + 1];
            re += weights[k].real() * a - weights[k].imag() * b;
            im += weights[k].real() * b + weights[k].imag() * a;
        }
        out[at] = re;
        if (!real)
            out[at + 1] = im;
    }
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(weigh);

void weighted_sum(const float* const* inputs,
                  const std::complex<float>* weights,
                  size_t terms,
                  std::complex<float> bias,
                  bool real,
                  size_t count,
                  float* out)
{
    HWY_DYNAMIC_DISPATCH(weigh)(inputs, weights, terms, bias, real, count, out);
}

} // namespace gr::mmrank
#endif
