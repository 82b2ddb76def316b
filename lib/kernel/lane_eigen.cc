// SPDX-License-Identifier: GPL-3.0-or-later
// Householder reflections make each matrix real and tridiagonal, and QL sweeps with
// Wilkinson's shift diagonalise it. All lanes take the same steps: no lane ever branches.
#include "lane_eigen.h"

#include <algorithm>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lane_eigen.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using tag = hn::ScalableTag<double>;
using reals = hn::Vec<tag>;
constexpr size_t lanes = hn::MaxLanes(tag());

// Matrices are scaled to unit trace, so these bounds are absolute.
constexpr double negligible = 1e-17, vanishing_square = 1e-200;

HWY_INLINE reals all(double value) { return hn::Set(tag(), value); }

struct complexes {
    reals re, im;

    // GCC would not give implicit ones the vector target.
    HWY_INLINE complexes() {}
    HWY_INLINE complexes(reals real, reals imaginary) : re(real), im(imaginary) {}
};

//! sum + a b
HWY_INLINE complexes mul_add(complexes a, complexes b, complexes sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

//! sum + conj(a) b
HWY_INLINE complexes conj_mul_add(complexes a, complexes b, complexes sum)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

HWY_INLINE complexes zero() { return { all(0), all(0) }; }
HWY_INLINE complexes mul(complexes a, complexes b) { return mul_add(a, b, zero()); }
HWY_INLINE complexes neg(complexes a) { return { hn::Neg(a.re), hn::Neg(a.im) }; }

class lane_solver
{
public:
    lane_solver(const eigen_job* jobs, size_t count, size_t n, double* space)
        : d_jobs(jobs), d_count(count), n(n), d_wants_vectors(jobs[0].eigenvectors)
    {
        const uintptr_t aligned = (uintptr_t(space) + 63) / 64 * 64;
        d_lower = reinterpret_cast<complexes*>(aligned);
        d_reflection_scale = d_lower + n * (n + 1) / 2;
        d_work = d_reflection_scale + n;
        d_diagonal = reinterpret_cast<reals*>(d_work + group * n);
        d_beside = d_diagonal + n;
        d_place = d_beside + n;
        d_rotations = d_place + n;
    }

    void solve()
    {
        const reals trace = gather();
        for (size_t k = 0; k + 1 < n; ++k)
            reflect(k);
        for (size_t k = 0; k < n; ++k)
            d_diagonal[k] = column(k)[k].re;
        diagonalise();
        write_eigenvalues(trace);
        if (d_wants_vectors) {
            size_t k = 0;
            for (; k + group <= n; k += group)
                write_eigenvectors<group>(k);
            for (; k < n; ++k)
                write_eigenvectors<1>(k);
        }
    }

private:
    static constexpr size_t group =
        4; // eigenvectors that share a pass over the reflections

    //! Column j of the packed lower triangle, indexed by row from j on.
    HWY_INLINE complexes* column(size_t j) const
    {
        return d_lower + j * (2 * n - j - 1) / 2;
    }

    HWY_INLINE static double* each_lane(reals& v)
    {
        return reinterpret_cast<double*>(&v);
    }

    reals gather()
    {
        // Spare lanes repeat the last job, so they never need a sweep of their own.
        for (size_t lane = 0; lane < lanes; ++lane) {
            const double* folded = d_jobs[std::min(lane, d_count - 1)].folded;
            for (size_t j = 0; j < n; ++j)
                for (size_t i = j; i < n; ++i) {
                    each_lane(column(j)[i].re)[lane] = folded[i * n + j];
                    each_lane(column(j)[i].im)[lane] = folded[j * n + i];
                }
        }
        reals trace = all(0);
        for (size_t j = 0; j < n; ++j)
            trace += hn::Abs(column(j)[j].re);
        const reals half = all(0.5) / hn::Max(trace, all(vanishing_square));
        for (complexes* entry = d_lower; entry < d_reflection_scale; ++entry)
            *entry = { (entry->re + entry->im) * half, (entry->re - entry->im) * half };
        return trace;
    }

    // Clears column k below the subdiagonal with H = I - scale v v^H, and leaves v there.
    void reflect(size_t k)
    {
        complexes* const v = column(k);
        const size_t top = k + 1;
        reals square = all(0);
        for (size_t i = top; i < n; ++i)
            square = hn::MulAdd(v[i].re, v[i].re, hn::MulAdd(v[i].im, v[i].im, square));
        const auto acts = square > all(vanishing_square);
        const reals length = hn::CopySign(hn::Sqrt(square), hn::Neg(v[top].re));
        const complexes gap = { v[top].re - length, v[top].im };
        const reals by_length = hn::IfThenElseZero(acts, all(-1) / length);
        const reals by_gap =
            hn::IfThenElseZero(acts, all(1) / (gap.re * gap.re + gap.im * gap.im));
        const complexes scale = { gap.re * by_length, gap.im * by_length };
        const complexes inverse_gap = { gap.re * by_gap, hn::Neg(gap.im) * by_gap };
        d_beside[k] = length;
        d_reflection_scale[k] = scale;
        v[top] = { all(1), all(0) };
        if (top + 1 == n)
            return; // H is a phase, which leaves a 1 by 1 block as it is
        for (size_t i = top + 1; i < n; ++i)
            v[i] = mul(v[i], inverse_gap);

        // H^H A H = A + v w^H + w v^H, with w = |scale|^2 (v^H A v) v / 2 - scale A v.
        complexes* const w = d_work;
        for (size_t i = top; i < n; ++i)
            w[i] = zero();
        for (size_t j = top; j < n; ++j) {
            const complexes *a = column(j), vj = v[j];
            complexes sum = mul_add(a[j], vj, w[j]);
            for (size_t i = j + 1; i < n; ++i) {
                sum = conj_mul_add(a[i], v[i], sum);
                w[i] = mul_add(a[i], vj, w[i]);
            }
            w[j] = sum;
        }
        reals form = all(0);
        for (size_t i = top; i < n; ++i)
            form = hn::MulAdd(v[i].re, w[i].re, hn::MulAdd(v[i].im, w[i].im, form));
        form *= all(0.5) * (scale.re * scale.re + scale.im * scale.im);
        for (size_t i = top; i < n; ++i)
            w[i] = mul_add(neg(scale), w[i], { form * v[i].re, form * v[i].im });
        for (size_t j = top; j < n; ++j) {
            complexes* const a = column(j);
            const complexes vj = v[j], wj = w[j];
            for (size_t i = j; i < n; ++i)
                a[i] = conj_mul_add(vj, w[i], conj_mul_add(wj, v[i], a[i]));
            a[j].im = all(0);
        }
    }

    void diagonalise()
    {
        if (d_wants_vectors)
            for (size_t j = 0; j < n; ++j)
                for (size_t i = 0; i < n; ++i)
                    d_rotations[j * n + i] = all(i == j);
        constexpr int most_sweeps = 60;
        for (size_t top = 0; top + 1 < n; ++top)
            for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
                if (hn::AllTrue(tag(), hn::Abs(d_beside[top]) <= all(negligible)))
                    break;
                sweep(top);
            }
    }

    // The shift is explicit because an implicit one is lost where a lane's matrix splits.
    void sweep(size_t top)
    {
        reals *const diagonal = d_diagonal, *const beside = d_beside;
        const reals half_gap = all(0.5) * (diagonal[top + 1] - diagonal[top]);
        const reals coupling = beside[top] * beside[top];
        const reals root =
            hn::Sqrt(hn::MulAdd(half_gap, half_gap, coupling + all(vanishing_square)));
        const reals shift =
            diagonal[top] - coupling / (half_gap + hn::CopySign(root, half_gap));

        reals pivot = diagonal[n - 1] - shift, cosine = all(1), sine = all(0);
        for (size_t i = n - 1; i-- > top;) {
            const reals turned_beside = cosine * beside[i], turned_pivot = cosine * pivot;
            const reals square = hn::MulAdd(pivot, pivot, beside[i] * beside[i]);
            const auto turns = square > all(vanishing_square);
            const reals length = hn::Sqrt(square), inverse = all(1) / length;
            const reals shifted = diagonal[i] - shift;
            beside[i + 1] = sine * length;
            sine = hn::IfThenElseZero(turns, beside[i] * inverse);
            cosine = hn::IfThenElse(turns, pivot * inverse, all(1));
            pivot = hn::NegMulAdd(sine, turned_beside, cosine * shifted);
            diagonal[i + 1] =
                hn::MulAdd(sine,
                           hn::MulAdd(cosine, turned_beside, sine * shifted),
                           turned_pivot) +
                shift;
            if (d_wants_vectors)
                rotate(d_rotations + i * n, d_rotations + (i + 1) * n, cosine, sine);
        }
        beside[top] = sine * pivot;
        diagonal[top] = hn::MulAdd(cosine, pivot, shift);
    }

    HWY_INLINE void rotate(reals* left, reals* right, reals cosine, reals sine) const
    {
        for (size_t i = 0, size = n; i < size; ++i) {
            const reals a = left[i], b = right[i];
            left[i] = hn::NegMulAdd(sine, b, cosine * a);
            right[i] = hn::MulAdd(sine, a, cosine * b);
        }
    }

    // An eigenvalue's place is the number of those before it: a sort with no branches.
    void write_eigenvalues(reals trace)
    {
        for (size_t k = 0; k < n; ++k) {
            reals place = all(0);
            for (size_t j = 0; j < k; ++j)
                place += hn::IfThenElseZero(d_diagonal[j] >= d_diagonal[k], all(1));
            for (size_t j = k + 1; j < n; ++j)
                place += hn::IfThenElseZero(d_diagonal[j] > d_diagonal[k], all(1));
            d_place[k] = place;
            d_beside[k] = hn::Max(d_diagonal[k] * trace, all(0));
        }
        for (size_t lane = 0; lane < d_count; ++lane)
            for (size_t k = 0; k < n; ++k)
                d_jobs[lane].eigenvalues[place(k, lane)] =
                    float(each_lane(d_beside[k])[lane]);
    }

    HWY_INLINE size_t place(size_t k, size_t lane) const
    {
        return int(each_lane(d_place[k])[lane]);
    }

    // Undoes the reflections. None touches the first element, so that stays real.
    template <size_t Count>
    void write_eigenvectors(size_t first)
    {
        const auto x = [work = d_work](size_t i, size_t c) -> complexes& {
            return work[i * Count + c];
        };
        for (size_t c = 0; c < Count; ++c) {
            const reals* from = d_rotations + (first + c) * n;
            const reals sign = hn::CopySign(all(1), from[0]);
            for (size_t i = 0; i < n; ++i)
                x(i, c) = { sign * from[i], all(0) };
        }
        for (size_t k = n - 1; k-- > 0;) {
            const complexes* v = column(k);
            complexes along[Count];
            for (size_t c = 0; c < Count; ++c)
                along[c] = x(k + 1, c);
            for (size_t i = k + 2; i < n; ++i)
                for (size_t c = 0; c < Count; ++c)
                    along[c] = conj_mul_add(v[i], x(i, c), along[c]);
            for (size_t c = 0; c < Count; ++c)
                along[c] = mul(neg(d_reflection_scale[k]), along[c]);
            for (size_t i = k + 1; i < n; ++i) {
                const complexes vi = v[i];
                for (size_t c = 0; c < Count; ++c)
                    x(i, c) = mul_add(along[c], vi, x(i, c));
            }
        }
        for (size_t lane = 0; lane < d_count; ++lane)
            for (size_t c = 0; c < Count; ++c) {
                std::complex<float>* to =
                    d_jobs[lane].eigenvectors + place(first + c, lane) * n;
                for (size_t i = 0; i < n; ++i)
                    to[i] = { float(each_lane(x(i, c).re)[lane]),
                              float(each_lane(x(i, c).im)[lane]) };
            }
    }

    const eigen_job* const d_jobs;
    const size_t d_count, n;
    const bool d_wants_vectors;
    complexes *d_lower, *d_reflection_scale, *d_work;
    reals *d_diagonal, *d_beside, *d_place, *d_rotations;
};

size_t lane_count() { return lanes; }

void solve_lanes(const eigen_job* jobs, size_t count, size_t n, double* space)
{
    lane_solver(jobs, count, n, space).solve();
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(lane_count);
HWY_EXPORT(solve_lanes);

size_t lane_eigen_batch() { return HWY_DYNAMIC_DISPATCH(lane_count)(); }

size_t lane_eigen_space(size_t n)
{
    return (2 * n * n + 14 * n) * lane_eigen_batch() + 8;
}

void lane_eigen(const eigen_job* jobs, size_t count, size_t n, double* space)
{
    HWY_DYNAMIC_DISPATCH(solve_lanes)(jobs, count, n, space);
}

} // namespace gr::mmrank
#endif
