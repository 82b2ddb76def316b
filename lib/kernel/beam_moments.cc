// SPDX-License-Identifier: GPL-3.0-or-later
#include "beam_moments.h"

#include "weighted_sum.h"
#include <hwy/aligned_allocator.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/beam_moments.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, 16>;
using floats = hn::Vec<float_tag>;
constexpr size_t lanes = hn::MaxLanes(float_tag());
constexpr size_t piece = 1024; // samples: float sums stay exact enough, and in the cache
constexpr size_t lead = 16;    // before each part, for the sample before the piece

//! A piece of one beam.
struct beam_piece {
    alignas(64) float re[lead + piece], im[lead + piece], swing[piece], curve[piece];
};

struct complex_lanes {
    floats re, im;
};

HWY_INLINE complex_lanes zeros()
{
    return { hn::Zero(float_tag()), hn::Zero(float_tag()) };
}

HWY_INLINE floats load(const float* from) { return hn::LoadU(float_tag(), from); }

HWY_INLINE complex_lanes load(const beam_piece& beam, size_t at, size_t lag = 0)
{
    return { load(beam.re + lead + at - lag), load(beam.im + lead + at - lag) };
}

HWY_INLINE complex_lanes times(complex_lanes a, complex_lanes b, complex_lanes sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, sum.im)) };
}

HWY_INLINE complex_lanes times_conjugate(complex_lanes a, complex_lanes b)
{
    return { hn::MulAdd(a.im, b.im, a.re * b.re),
             hn::NegMulAdd(a.re, b.im, a.im * b.re) };
}

HWY_INLINE void add(complex_lanes& sum, complex_lanes z)
{
    sum = { sum.re + z.re, sum.im + z.im };
}

HWY_INLINE void add(complex_lanes& sum, complex_lanes z, floats weight)
{
    sum = { hn::MulAdd(z.re, weight, sum.re), hn::MulAdd(z.im, weight, sum.im) };
}

HWY_INLINE double total(floats sums)
{
    return hn::GetLane(hn::SumOfLanes(float_tag(), sums));
}

HWY_INLINE std::complex<double> total(complex_lanes sums)
{
    return { total(sums.re), total(sums.im) };
}

void add_own(const float* interleaved,
             size_t length,
             beam_piece& beam,
             beam_moments::own_means& own)
{
    const float_tag tag;
    const floats one = hn::Set(tag, 1), knee = hn::Set(tag, beam_moments::knee);
    floats sums[7];
    for (floats& sum : sums)
        sum = hn::Zero(tag);
    for (size_t at = 0; at < length; at += lanes) {
        floats re, im;
        hn::LoadInterleaved2(tag, interleaved + 2 * at, re, im);
        const floats u = hn::MulAdd(re, re, im * im), d = u - one;
        const floats ratio = d / (u + knee), e = d * ratio, ud = u * d, ue = u * e;
        hn::Store(re, tag, beam.re + lead + at);
        hn::Store(im, tag, beam.im + lead + at);
        hn::Store(d, tag, beam.swing + at);
        hn::Store(e, tag, beam.curve + at);
        sums[0] += u;
        sums[1] += ud;
        sums[2] += ue;
        sums[3] = hn::MulAdd(ud, d, sums[3]);
        sums[4] = hn::MulAdd(ud, e, sums[4]);
        sums[5] = hn::MulAdd(ue, e, sums[5]);
        sums[6] += hn::MulAdd(u * ratio, one + one - ratio, e);
    }
    double* const means[] = { &own.u,   &own.ud,  &own.ue,         &own.udd,
                              &own.ude, &own.uee, &own.curve_slope };
    for (size_t k = 0; k < 7; ++k)
        *means[k] += total(sums[k]);
}

void add_lagged_self(const beam_piece& beam, size_t length, size_t i, beam_moments& sums)
{
    complex_lanes lagged = zeros(), square = zeros();
    for (size_t at = 0; at < length; at += lanes) {
        const complex_lanes y = load(beam, at);
        add(lagged, times_conjugate(y, load(beam, at, 1)));
        square = times(y, y, square);
    }
    sums.lagged(i, i) += total(lagged);
    sums.own[i].square += total(square);
}

void add_pair(
    const beam_piece* beams, size_t length, size_t i, size_t j, beam_moments& sums)
{
    complex_lanes swung = zeros(), curved = zeros(), lagged = zeros();
    for (size_t at = 0; at < length; at += lanes) {
        const complex_lanes y = load(beams[i], at);
        const complex_lanes z = times_conjugate(y, load(beams[j], at));
        add(swung, z, load(beams[i].swing + at));
        add(curved, z, load(beams[i].curve + at));
        add(lagged, times_conjugate(y, load(beams[j], at, 1)));
    }
    sums.swung(i, j) += total(swung);
    sums.curved(i, j) += total(curved);
    sums.lagged(i, j) += total(lagged);
}

void add_cumulants(
    const beam_piece* beams, size_t length, size_t i, size_t j, beam_moments& sums)
{
    complex_lanes squares = zeros(), pseudo = zeros();
    floats powers = hn::Zero(float_tag());
    for (size_t at = 0; at < length; at += lanes) {
        const complex_lanes one = load(beams[i], at), other = load(beams[j], at);
        const complex_lanes z = times_conjugate(one, other);
        powers += hn::MulAdd(z.re, z.re, z.im * z.im);
        squares = times(z, z, squares);
        pseudo = times(one, other, pseudo);
    }
    sums.powers(i, j) += total(powers);
    sums.squares(i, j) += total(squares);
    sums.pseudo(i, j) += total(pseudo);
}

void sum_moments(const window_samples& samples,
                 const complex_matrix& weights,
                 beam_moments& sums)
{
    const size_t count = weights.rows();
    const auto beams = hwy::AllocateAligned<beam_piece>(count);
    alignas(64) float interleaved[2 * piece];
    for (size_t first = 0; first < samples.count; first += piece) {
        const size_t taken = std::min(piece, samples.count - first);
        const size_t length = hwy::RoundUpTo(taken, lanes);
        for (size_t i = 0; i < count; ++i) {
            beam_piece& beam = beams[i];
            beam.re[lead - 1] = first ? beam.re[lead + piece - 1] : 0;
            beam.im[lead - 1] = first ? beam.im[lead + piece - 1] : 0;
            samples.beam(weights.row(i).transpose(), first, taken, interleaved);
            // Zeros fill the last vector. They add nothing, except to the slope.
            std::fill(interleaved + 2 * taken, interleaved + 2 * length, 0.0f);
            sums.own[i].curve_slope -= (length - taken) / beam_moments::knee;
            add_own(interleaved, length, beam, sums.own[i]);
            add_lagged_self(beam, length, i, sums);
        }
        for (size_t i = 0; i < count; ++i)
            for (size_t j = 0; j < count; ++j) {
                if (i != j)
                    add_pair(beams.get(), length, i, j, sums);
                if (i < j && sums.powers.size())
                    add_cumulants(beams.get(), length, i, j, sums);
            }
    }
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(sum_moments);

void window_samples::beam(const complex_vector& weights,
                          size_t first,
                          size_t length,
                          float* out) const
{
    const Eigen::VectorXcf single = weights.cast<std::complex<float>>();
    const std::complex<float> bias(-weights.cwiseProduct(offset).sum());
    std::vector<const float*> from = channels;
    for (const float*& each : from)
        each += 2 * first;
    weighted_sum(from.data(), single.data(), from.size(), bias, false, length, out);
}

beam_moments::beam_moments(const window_samples& samples,
                           const complex_matrix& weights,
                           bool with_cumulants)
    : own(weights.rows())
{
    const auto beams = weights.rows(), extra = with_cumulants ? beams : 0;
    lagged = swung = curved = complex_matrix::Zero(beams, beams);
    squares = pseudo = complex_matrix::Zero(extra, extra);
    powers.setZero(extra, extra);
    HWY_DYNAMIC_DISPATCH(sum_moments)(samples, weights, *this);

    const double share = 1.0 / samples.count;
    lagged /= std::max<double>(samples.count - 1, 1);
    for (complex_matrix* sums : { &swung, &curved, &squares, &pseudo })
        *sums *= share;
    powers *= share;
    for (own_means& each : own) {
        for (double* sum :
             { &each.u, &each.ud, &each.ue, &each.udd, &each.ude, &each.uee })
            *sum *= share;
        each.curve_slope *= share;
        each.square *= share;
    }
}

// The fit is on the parts of y d and y e that are orthogonal to y. Their products with
// the unknown score are their mean slopes.
envelope_score::envelope_score(const beam_moments::own_means& own)
{
    const double ridge = 1e-7 * own.udd + 1e-12;
    const double dd = own.udd - own.ud * own.ud / own.u + ridge,
                 de = own.ude - own.ud * own.ue / own.u,
                 ee = own.uee * (1 + 1e-5) - own.ue * own.ue / own.u + ridge;
    const double swing_slope = 2 * own.u - 1 - own.ud / own.u,
                 curve_slope = own.curve_slope - own.ue / own.u;
    const double determinant = dd * ee - de * de;
    const double swing = (ee * swing_slope - de * curve_slope) / determinant,
                 curve = (dd * curve_slope - de * swing_slope) / determinant;
    excess = std::max(1e-12, swing * swing_slope + curve * curve_slope);
    by_swing = swing / excess;
    by_curve = curve / excess;
    by_one = -(by_swing * own.ud + by_curve * own.ue) / own.u;
}

} // namespace gr::mmrank
#endif
