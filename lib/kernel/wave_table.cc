// SPDX-License-Identifier: GPL-3.0-or-later
#include "wave_table.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/wave_table.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// After highway.h, once for each target.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using tag = hn::ScalableTag<double>;
using reals = hn::Vec<tag>;
constexpr size_t lanes = hn::MaxLanes(tag());

HWY_INLINE reals all(double value) { return hn::Set(tag(), value); }

void steer(const std::vector<position>& positions,
           double scale,
           const double* degrees,
           size_t count,
           size_t stride,
           double* parts)
{
    const tag d;
    for (size_t at = 0; at < count; at += lanes) {
        const reals angle = hn::Mul(hn::LoadU(d, degrees + at), all(M_PI / 180));
        const reals along_x = hn::Mul(hn::Cos(d, angle), all(2 * M_PI * scale));
        const reals along_y = hn::Mul(hn::Sin(d, angle), all(2 * M_PI * scale));
        double* to = parts + at;
        for (const auto& [x, y] : positions) {
            const reals phase = hn::MulAdd(all(x), along_x, hn::Mul(all(y), along_y));
            hn::StoreU(hn::Cos(d, phase), d, to);
            hn::StoreU(hn::Sin(d, phase), d, to + stride);
            to += 2 * stride;
        }
    }
}

void couple(const array_response& response,
            const double* ideal,
            size_t count,
            size_t stride,
            double* parts)
{
    const tag d;
    const size_t n = response.elements();
    for (size_t at = 0; at < count; at += lanes) {
        reals power = all(1e-300);
        for (size_t i = 0; i < n; ++i) {
            const std::complex<double>* const row = &response.coupling()[i * (n + 1)];
            reals re = all(row[n].real()), im = all(row[n].imag());
            for (size_t k = 0; k < n; ++k) {
                const reals a = all(row[k].real()), b = all(row[k].imag());
                const reals x = hn::LoadU(d, ideal + 2 * k * stride + at);
                const reals y = hn::LoadU(d, ideal + (2 * k + 1) * stride + at);
                re = hn::NegMulAdd(b, y, hn::MulAdd(a, x, re));
                im = hn::MulAdd(b, x, hn::MulAdd(a, y, im));
            }
            hn::StoreU(re, d, parts + 2 * i * stride + at);
            hn::StoreU(im, d, parts + (2 * i + 1) * stride + at);
            if (response.is_live(i))
                power = hn::MulAdd(re, re, hn::MulAdd(im, im, power));
        }
        const reals gain = hn::Sqrt(hn::Div(all(response.live_elements()), power));
        for (double* to = parts + at; to < parts + 2 * n * stride; to += stride)
            hn::StoreU(hn::Mul(hn::LoadU(d, to), gain), d, to);
    }
}

void project(const double* parts,
             size_t stride,
             size_t elements,
             const std::complex<double>* basis,
             size_t rank,
             size_t live,
             size_t count,
             double* out)
{
    const tag d;
    constexpr size_t unroll = 4;
    static_assert(wave_table::group % (unroll * lanes) == 0);
    const reals share = all(1.0 / live);
    std::fill_n(out, wave_table::in_groups(count), 1.0);
    for (size_t at = 0; at < count; at += unroll * lanes)
        for (size_t column = 0; column < rank; ++column) {
            reals re[unroll], im[unroll];
            for (size_t u = 0; u < unroll; ++u)
                re[u] = im[u] = hn::Zero(d);
            for (size_t i = 0; i < elements; ++i) {
                const std::complex<double> weight = basis[column * elements + i];
                const reals a = all(weight.real()), b = all(weight.imag());
                const double* const wave = parts + 2 * i * stride + at;
                for (size_t u = 0; u < unroll; ++u) {
                    const reals x = hn::LoadU(d, wave + u * lanes);
                    const reals y = hn::LoadU(d, wave + u * lanes + stride);
                    re[u] = hn::MulAdd(b, y, hn::MulAdd(a, x, re[u]));
                    im[u] = hn::NegMulAdd(b, x, hn::MulAdd(a, y, im[u]));
                }
            }
            for (size_t u = 0; u < unroll; ++u) {
                double* const to = out + at + u * lanes;
                const reals inside = hn::MulAdd(re[u], re[u], hn::Mul(im[u], im[u]));
                const reals left = hn::NegMulAdd(inside, share, hn::LoadU(d, to));
                hn::StoreU(hn::Max(left, hn::Zero(d)), d, to);
            }
        }
}

void take_logarithms(float* ratios, size_t count)
{
    const hn::ScalableTag<float> d;
    size_t at = 0;
    for (; at + hn::Lanes(d) <= count; at += hn::Lanes(d)) {
        const auto bels = hn::Log10(d, hn::LoadU(d, ratios + at));
        hn::StoreU(hn::Mul(bels, hn::Set(d, 10)), d, ratios + at);
    }
    for (; at < count; ++at)
        ratios[at] = 10 * std::log10(ratios[at]);
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(steer);
HWY_EXPORT(couple);
HWY_EXPORT(project);
HWY_EXPORT(take_logarithms);

void wave_table::fill(const array_response& response,
                      const std::vector<double>& degrees,
                      double flatness)
{
    const size_t count = degrees.size();
    d_elements = response.elements();
    d_live = response.live_elements();
    d_stride = in_groups(count);
    d_degrees = degrees;
    d_degrees.resize(d_stride);
    d_parts.resize(2 * d_elements * d_stride);
    const double scale = flatness * response.scale();
    HWY_DYNAMIC_DISPATCH(steer)
    (response.positions(), scale, d_degrees.data(), count, d_stride, d_parts.data());
    if (!response.coupling().empty()) {
        d_ideal = d_parts;
        HWY_DYNAMIC_DISPATCH(couple)
        (response, d_ideal.data(), count, d_stride, d_parts.data());
    }
    for (size_t i = 0; i < d_elements; ++i)
        if (!response.is_live(i))
            std::fill_n(&d_parts[2 * i * d_stride], 2 * d_stride, 0.0);
}

void wave_table::distances(const std::complex<double>* basis,
                           size_t rank,
                           size_t first,
                           size_t count,
                           double* out) const
{
    HWY_DYNAMIC_DISPATCH(project)
    (&d_parts[first], d_stride, d_elements, basis, rank, d_live, count, out);
}

void to_decibels(float* ratios, size_t count)
{
    HWY_DYNAMIC_DISPATCH(take_logarithms)(ratios, count);
}

} // namespace gr::mmrank
#endif
