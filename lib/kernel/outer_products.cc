// SPDX-License-Identifier: GPL-3.0-or-later
#include "outer_products.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/outer_products.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "product_tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {

// The plain version, in double, and the fastest for a few samples.
void add_sample_by_sample(const float* const* channels,
                          size_t n,
                          bool real,
                          size_t count,
                          double* HWY_RESTRICT folded)
{
    constexpr size_t most_channels = 257;
    double sum[most_channels], difference[most_channels];
    for (size_t t = 0; t < count; ++t) {
        const auto re = [&](size_t i) -> double { return channels[i][real ? t : 2 * t]; };
        const auto im = [&](size_t i) -> double {
            return real ? 0 : channels[i][2 * t + 1];
        };
        for (size_t j = 0; j < n; ++j) {
            sum[j] = re(j) + im(j);
            difference[j] = re(j) - im(j);
        }
        for (size_t i = 0; i < n; ++i) {
            const double a = re(i), b = im(i);
            for (size_t j = 0; j < n; ++j)
                folded[i * n + j] += a * difference[j] + b * sum[j];
        }
    }
}

void add_tile_by_tile(const float* const* channels,
                      size_t n,
                      bool real,
                      bool in_double,
                      size_t count,
                      double* folded)
{
#if HWY_TARGET == HWY_SCALAR
    (void)in_double;
    add_sample_by_sample(channels, n, real, count, folded);
#else
    if (real && in_double)
        product_tiles<double, false>::add(channels, n, count, folded);
    else if (real)
        product_tiles<float, false>::add(channels, n, count, folded);
    else if (in_double)
        product_tiles<double, true>::add(channels, n, 2 * count, folded);
    else
        product_tiles<float, true>::add(channels, n, 2 * count, folded);
#endif
}

// Rounding is relative to each channel's power, so what counts is the least eigenvalue of
// the correlation matrix C. It exceeds `least` if C - least*I has a Cholesky factor.
bool float_suffices(const double* folded, size_t n, float* space)
{
    constexpr float least = 1e-3f;
    constexpr double underflow_near = 1e-30, overflow_near = 1e37;
    float *re = space, *im = re + n * n, *scale = im + n * n;

    for (size_t i = 0; i < n; ++i) {
        const double power = folded[i * n + i];
        if (!(power == 0 || (power > underflow_near && power < overflow_near)))
            return false;
        scale[i] = power == 0 ? 0 : 1 / std::sqrt(float(power));
    }
    for (size_t i = 0; i < n; ++i) {
        re[i * n + i] = 1 - least;
        for (size_t j = i + 1; j < n; ++j) {
            const double here = folded[i * n + j], opposite = folded[j * n + i];
            re[i * n + j] = float(here + opposite) * scale[i] * scale[j] / 2;
            im[i * n + j] = float(here - opposite) * scale[i] * scale[j] / 2;
        }
    }
    for (size_t k = 0; k < n; ++k) {
        if (!(re[k * n + k] > 0))
            return false;
        const float inverse_pivot = 1 / re[k * n + k];
        const float* HWY_RESTRICT pivot_re = re + k * n;
        const float* HWY_RESTRICT pivot_im = im + k * n;
        for (size_t i = k + 1; i < n; ++i) {
            const float a = pivot_re[i] * inverse_pivot, b = pivot_im[i] * inverse_pivot;
            for (size_t j = i; j < n; ++j) {
                re[i * n + j] -= a * pivot_re[j] + b * pivot_im[j];
                im[i * n + j] -= a * pivot_im[j] - b * pivot_re[j];
            }
        }
    }
    return true;
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(add_sample_by_sample);
HWY_EXPORT(add_tile_by_tile);
HWY_EXPORT(float_suffices);

outer_products::outer_products(size_t n, bool real)
    : d_n(n), d_real(real), d_piece(n * n), d_test_space(2 * n * n + n)
{
}

void outer_products::add(const float* const* channels,
                         size_t count,
                         double* folded,
                         bool& needs_double)
{
    const size_t fewest_for_tiles = d_real ? 16 : 8; // one vector of the widest kind
    const size_t fewest_worth_a_test = std::max<size_t>(128, 4 * d_n);
    const auto add_tiles = [&](bool in_double, double* to) {
        HWY_DYNAMIC_DISPATCH(add_tile_by_tile)(
            channels, d_n, d_real, in_double, count, to);
    };
    const auto make_piece = [&](bool in_double) {
        std::fill(d_piece.begin(), d_piece.end(), 0.0);
        add_tiles(in_double, d_piece.data());
    };

    if (count < fewest_for_tiles)
        return HWY_DYNAMIC_DISPATCH(add_sample_by_sample)(
            channels, d_n, d_real, count, folded);
    if (count < fewest_worth_a_test)
        return add_tiles(true, folded);

    const bool tried_double = needs_double;
    make_piece(tried_double);
    needs_double =
        !HWY_DYNAMIC_DISPATCH(float_suffices)(d_piece.data(), d_n, d_test_space.data());
    if (needs_double && !tried_double)
        make_piece(true);
    for (size_t i = 0; i < d_piece.size(); ++i)
        folded[i] += d_piece[i];
}

} // namespace gr::mmrank
#endif
