// SPDX-License-Identifier: GPL-3.0-or-later
#include "complex_dots.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/complex_dots.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The rows share each load of the taps.
template <size_t Rows>
HWY_INLINE void dot_rows(const float* const* rows,
                         const float* taps,
                         size_t floats,
                         std::complex<float>* sums)
{
    const hn::CappedTag<float, 2 * taps_per_vector> d;
    hn::Vec<decltype(d)> re[Rows], im[Rows];
    for (size_t i = 0; i < Rows; ++i)
        re[i] = im[i] = hn::Zero(d);
    for (size_t at = 0; at < floats; at += hn::Lanes(d)) {
        const auto for_re = hn::LoadU(d, taps + at),
                   for_im = hn::LoadU(d, taps + floats + at);
#pragma GCC unroll 5
        for (size_t i = 0; i < Rows; ++i) {
            const auto x = hn::LoadU(d, rows[i] + at);
            re[i] = hn::MulAdd(x, for_re, re[i]);
            im[i] = hn::MulAdd(x, for_im, im[i]);
        }
    }
#pragma GCC unroll 5
    for (size_t i = 0; i < Rows; ++i)
        sums[i] = { hn::GetLane(hn::SumOfLanes(d, re[i])),
                    hn::GetLane(hn::SumOfLanes(d, im[i])) };
}

void dot_all(const float* const* rows,
             size_t count,
             const float* taps,
             size_t floats,
             std::complex<float>* sums)
{
    size_t done = 0;
    for (; done + 5 <= count; done += 5)
        dot_rows<5>(rows + done, taps, floats, sums + done);
    for (; done + 2 <= count; done += 2)
        dot_rows<2>(rows + done, taps, floats, sums + done);
    if (done < count)
        dot_rows<1>(rows + done, taps, floats, sums + done);
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(dot_all);

// The first half gives the real part of a sum, and the second the imaginary.
std::vector<float> arrange_taps(const std::vector<std::complex<double>>& taps)
{
    const size_t half = 2 * hwy::RoundUpTo(taps.size(), taps_per_vector);
    std::vector<float> arranged(2 * half);
    for (size_t k = 0; k < taps.size(); ++k) {
        arranged[2 * k] = arranged[half + 2 * k + 1] = taps[k].real();
        arranged[2 * k + 1] = -(arranged[half + 2 * k] = taps[k].imag());
    }
    return arranged;
}

void complex_dots(const float* const* rows,
                  size_t count,
                  const std::vector<float>& arranged_taps,
                  std::complex<float>* sums)
{
    HWY_DYNAMIC_DISPATCH(dot_all)(
        rows, count, arranged_taps.data(), arranged_taps.size() / 2, sums);
}

} // namespace gr::mmrank
#endif
