// SPDX-License-Identifier: GPL-3.0-or-later
#include "lone_eigen.h"

#include "folded.h"
#include <algorithm>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lone_eigen.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "eigen_steps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {

//! A complex column, cut into blocks of a vector's length.
struct blocked_column {
    complexes* blocks;

    HWY_INLINE double& re(size_t i) const
    {
        return each_lane(blocks[i / lanes].re)[i % lanes];
    }
    HWY_INLINE double& im(size_t i) const
    {
        return each_lane(blocks[i / lanes].im)[i % lanes];
    }

    //! Element i, in every lane.
    HWY_INLINE complexes operator[](size_t i) const { return { all(re(i)), all(im(i)) }; }
};

// A value that belongs to the whole matrix is repeated in every lane.
class lone_solver
{
public:
    lone_solver(const eigen_job& job, size_t n, double* space)
        : d_job(job), n(n), d_height((n + lanes - 1) / lanes)
    {
        d_matrix = reinterpret_cast<complexes*>(aligned(space));
        d_reflection_scale = d_matrix + n * d_height;
        d_work = d_reflection_scale + n;
        d_diagonal = reinterpret_cast<reals*>(d_work + group * n);
        d_beside = d_diagonal + n;
        d_place = d_beside + n;
        d_rotations = d_place + n;
    }

    void solve()
    {
        const double trace = gather();
        for (size_t k = 0; k + 1 < n; ++k)
            reflect(k);
        d_diagonal[n - 1] = column(n - 1)[n - 1].re;

        const size_t height = d_job.eigenvectors ? d_height : 0;
        for (size_t j = 0; j < n; ++j)
            for (size_t b = 0; b < height; ++b)
                d_rotations[j * height + b] =
                    hn::IfThenElseZero(rows(b) == all(j), all(1));
        const tridiagonal reduced{ n, d_diagonal, d_beside, d_rotations, height };
        reduced.diagonalise();

        for (size_t k = 0; k < n; ++k) {
            d_place[k] = reduced.place_of(k);
            d_job.eigenvalues[place(k)] =
                float(std::max(hn::GetLane(d_diagonal[k]) * trace, 0.0));
        }
        size_t b = 0;
        for (; b + group <= height; b += group)
            write_eigenvectors<group>(b * lanes);
        for (; b < height; ++b)
            write_eigenvectors<1>(b * lanes);
    }

private:
    static constexpr size_t group = 2; // blocks of eigenvectors that share a pass

    HWY_INLINE blocked_column column(size_t j) const
    {
        return { d_matrix + j * d_height };
    }

    HWY_INLINE static reals rows(size_t block)
    {
        return hn::Iota(tag(), double(block * lanes));
    }

    HWY_INLINE size_t place(size_t k) const { return int(hn::GetLane(d_place[k])); }

    // Both triangles are kept, so that every loop runs down whole columns.
    double gather()
    {
        double trace = 0;
        for (size_t j = 0; j < n; ++j)
            trace += std::abs(d_job.folded[j * n + j]);
        const double scale = 1 / std::max(trace, vanishing_square);
        for (size_t j = 0; j < n; ++j) {
            const blocked_column to = column(j);
            to.blocks[d_height - 1] = zero();
            for (size_t i = 0; i < n; ++i) {
                const std::complex<double> element = unfold(d_job.folded, n, i, j);
                to.re(i) = element.real() * scale;
                to.im(i) = element.imag() * scale;
            }
        }
        return trace;
    }

    // Clears column k below the subdiagonal, and leaves the reflection's v there.
    void reflect(size_t k)
    {
        const size_t top = k + 1, first = top / lanes, height = d_height;
        const blocked_column v = column(k), w{ d_work };
        d_diagonal[k] = v[k].re;
        const complexes leading = v[top];
        const auto below = rows(first) >= all(top), is_top = rows(first) == all(top);
        complexes& head = v.blocks[first];
        head = { hn::IfThenElseZero(below, head.re), hn::IfThenElseZero(below, head.im) };

        const reflection h(leading, real_product(v, v, first));
        d_beside[k] = h.length;
        d_reflection_scale[k] = h.scale;
        for (size_t b = first; b < height; ++b)
            v.blocks[b] = mul(v.blocks[b], h.inverse_gap);
        head = { hn::IfThenElse(is_top, all(1), head.re),
                 hn::IfThenZeroElse(is_top, head.im) };
        if (top + 1 == n)
            return; // H is a phase, which leaves a 1 by 1 block as it is

        size_t b = first;
        for (; b + 4 <= height; b += 4)
            multiply<4>(v, top, b, w);
        for (; b < height; ++b)
            multiply<1>(v, top, b, w);
        const reals form = real_product(v, w, first);
        for (b = first; b < height; ++b)
            w.blocks[b] = h.update(v.blocks[b], w.blocks[b], form);
        for (size_t j = top; j < n; ++j) {
            const complexes vj = v[j], wj = w[j];
            complexes* const a = column(j).blocks;
            for (b = first; b < height; ++b)
                a[b] = conj_mul_add(vj, w.blocks[b], conj_mul_add(wj, v.blocks[b], a[b]));
        }
    }

    //! The real part of x^H y, over the blocks from `first` on.
    HWY_INLINE reals real_product(blocked_column x, blocked_column y, size_t first) const
    {
        reals sum = all(0);
        for (size_t b = first; b < d_height; ++b)
            sum += hn::MulAdd(
                x.blocks[b].re, y.blocks[b].re, x.blocks[b].im * y.blocks[b].im);
        return hn::SumOfLanes(tag(), sum);
    }

    //! `Count` blocks of the matrix times v, whose elements before `top` are zero.
    template <size_t Count>
    HWY_INLINE void
    multiply(blocked_column v, size_t top, size_t first, blocked_column product) const
    {
        complexes sums[Count];
        for (size_t c = 0; c < Count; ++c)
            sums[c] = zero();
        for (size_t j = top; j < n; ++j)
            for (size_t c = 0; c < Count; ++c)
                sums[c] = mul_add(column(j).blocks[first + c], v[j], sums[c]);
        for (size_t c = 0; c < Count; ++c)
            product.blocks[first + c] = sums[c];
    }

    // Undoes the reflections, with an eigenvector in each lane. None touches the first
    // element, so that stays real.
    template <size_t Count>
    void write_eigenvectors(size_t first)
    {
        const auto element = [work = d_work](size_t i) {
            return blocked_column{ work + i * Count };
        };
        const size_t vectors = std::min(Count * lanes, n - first);
        for (size_t i = 0; i < n * Count; ++i)
            d_work[i] = zero();
        for (size_t c = 0; c < vectors; ++c) {
            const double* from = each_lane(d_rotations[(first + c) * d_height]);
            const double sign = std::copysign(1.0, from[0]);
            for (size_t i = 0; i < n; ++i)
                element(i).re(c) = sign * from[i];
        }
        for (size_t k = n - 1; k-- > 0;)
            reflect_vectors<Count>(d_work, k + 1, n, d_reflection_scale[k], column(k));
        for (size_t c = 0; c < vectors; ++c) {
            std::complex<float>* to = d_job.eigenvectors + place(first + c) * n;
            for (size_t i = 0; i < n; ++i)
                to[i] = { float(element(i).re(c)), float(element(i).im(c)) };
        }
    }

    const eigen_job d_job;
    const size_t n, d_height;
    complexes *d_matrix, *d_reflection_scale, *d_work;
    reals *d_diagonal, *d_beside, *d_place, *d_rotations;
};

void solve_alone(const eigen_job& job, size_t n, double* space)
{
    lone_solver(job, n, space).solve();
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(solve_alone);

size_t lone_eigen_space(size_t n) { return 3 * n * n + 12 * n * lane_eigen_batch() + 8; }

void lone_eigen(const eigen_job& job, size_t n, double* space)
{
    HWY_DYNAMIC_DISPATCH(solve_alone)(job, n, space);
}

} // namespace gr::mmrank
#endif
