// SPDX-License-Identifier: GPL-3.0-or-later
#include "lane_eigen.h"

#include <algorithm>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lane_eigen.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "eigen_steps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {

class lane_solver
{
public:
    lane_solver(const eigen_job* jobs, size_t count, size_t n, double* space)
        : d_jobs(jobs), d_count(count), n(n), d_wants_vectors(jobs[0].eigenvectors)
    {
        d_lower = reinterpret_cast<complexes*>(aligned(space));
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
        const size_t height = d_wants_vectors ? n : 0;
        for (size_t j = 0; j < height; ++j)
            for (size_t i = 0; i < n; ++i)
                d_rotations[j * n + i] = all(i == j);
        const tridiagonal reduced{ n, d_diagonal, d_beside, d_rotations, height };
        reduced.diagonalise();
        write_eigenvalues(reduced, trace);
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

    // Clears column k below the subdiagonal, and leaves the reflection's v there.
    void reflect(size_t k)
    {
        complexes* const v = column(k);
        const size_t top = k + 1;
        reals square = all(0);
        for (size_t i = top; i < n; ++i)
            square = hn::MulAdd(v[i].re, v[i].re, hn::MulAdd(v[i].im, v[i].im, square));
        const reflection h(v[top], square);
        d_beside[k] = h.length;
        d_reflection_scale[k] = h.scale;
        v[top] = { all(1), all(0) };
        if (top + 1 == n)
            return; // H is a phase, which leaves a 1 by 1 block as it is
        for (size_t i = top + 1; i < n; ++i)
            v[i] = mul(v[i], h.inverse_gap);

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
        for (size_t i = top; i < n; ++i)
            w[i] = h.update(v[i], w[i], form);
        for (size_t j = top; j < n; ++j) {
            complexes* const a = column(j);
            const complexes vj = v[j], wj = w[j];
            for (size_t i = j; i < n; ++i)
                a[i] = conj_mul_add(vj, w[i], conj_mul_add(wj, v[i], a[i]));
            a[j].im = all(0);
        }
    }

    void write_eigenvalues(const tridiagonal& solved, reals trace)
    {
        for (size_t k = 0; k < n; ++k) {
            d_place[k] = solved.place_of(k);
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
        for (size_t k = n - 1; k-- > 0;)
            reflect_vectors<Count>(d_work, k + 1, n, d_reflection_scale[k], column(k));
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
