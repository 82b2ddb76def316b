// SPDX-License-Identifier: GPL-3.0-or-later
// The steps that lane_eigen.cc and lone_eigen.cc share. Each includes this file once for
// each vector target. Householder reflections make a matrix real and tridiagonal, and QL
// sweeps with Wilkinson's shift diagonalise it. No lane ever branches.

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using tag = hn::ScalableTag<double>;
using reals = hn::Vec<tag>;
constexpr size_t lanes = hn::MaxLanes(tag());

// Matrices are scaled to unit trace, so these bounds are absolute.
constexpr double negligible = 1e-16, vanishing_square = 1e-200;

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

HWY_INLINE double* each_lane(reals& v) { return reinterpret_cast<double*>(&v); }

HWY_INLINE reals* aligned(double* space)
{
    return reinterpret_cast<reals*>((uintptr_t(space) + 63) / 64 * 64);
}

//! H = I - scale v v^H turns a column x into (length, 0, 0, ...). v is x / gap, but for
//! its first element, which is 1.
struct reflection {
    reals length;
    complexes scale, inverse_gap;

    HWY_INLINE reflection(complexes first, reals squared_length)
    {
        const auto acts = squared_length > all(vanishing_square);
        length = hn::CopySign(hn::Sqrt(squared_length), hn::Neg(first.re));
        const complexes gap = { first.re - length, first.im };
        const reals by_length = hn::IfThenElseZero(acts, all(-1) / length);
        const reals by_gap =
            hn::IfThenElseZero(acts, all(1) / (gap.re * gap.re + gap.im * gap.im));
        scale = { gap.re * by_length, gap.im * by_length };
        inverse_gap = { gap.re * by_gap, hn::Neg(gap.im) * by_gap };
    }

    //! H^H A H = A + v w^H + w v^H. This gives w from v, A v and `form`, which is v^H A
    //! v.
    HWY_INLINE complexes update(complexes v, complexes product, reals form) const
    {
        const reals share = form * all(0.5) * (scale.re * scale.re + scale.im * scale.im);
        return mul_add(neg(scale), product, { share * v.re, share * v.im });
    }
};

//! A real symmetric tridiagonal matrix in each lane.
struct tridiagonal {
    size_t n;
    reals *diagonal, *beside;
    reals* rotations; //!< n columns, which take every rotation
    size_t height;    //!< of a column: 0 if no eigenvectors are wanted

    HWY_INLINE void diagonalise() const
    {
        constexpr int most_sweeps = 60;
        for (size_t top = 0; top + 1 < n; ++top)
            for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
                if (hn::AllTrue(tag(), hn::Abs(beside[top]) <= all(negligible)))
                    break;
                sweep(*this, top);
            }
    }

    //! An eigenvalue's place is the number of those before it: a sort with no branches.
    HWY_INLINE reals place_of(size_t k) const
    {
        reals place = all(0);
        for (size_t j = 0; j < k; ++j)
            place += hn::IfThenElseZero(diagonal[j] >= diagonal[k], all(1));
        for (size_t j = k + 1; j < n; ++j)
            place += hn::IfThenElseZero(diagonal[j] > diagonal[k], all(1));
        return place;
    }

private:
    // The shift is explicit because an implicit one is lost where a lane's matrix splits.
    // `matrix` is a copy, so that its fields can stay in registers.
    HWY_INLINE static void sweep(const tridiagonal matrix, size_t top)
    {
        const auto [n, diagonal, beside, rotations, height] = matrix;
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
            // Each pivot waits for the last, so the root and the division run side by
            // side.
            const reals length = hn::Sqrt(square), by_square = all(1) / square;
            const reals shifted = diagonal[i] - shift;
            const reals next = hn::NegMulAdd(beside[i], turned_beside, pivot * shifted);
            beside[i + 1] = sine * length;
            sine = hn::IfThenElseZero(turns, beside[i] * by_square * length);
            cosine = hn::IfThenElse(turns, pivot * by_square * length, all(1));
            pivot = hn::IfThenElse(turns, next * by_square * length, shifted);
            diagonal[i + 1] =
                hn::MulAdd(sine,
                           hn::MulAdd(cosine, turned_beside, sine * shifted),
                           turned_pivot) +
                shift;
            reals *const left = rotations + i * height, *const right = left + height;
            for (size_t row = 0; row < height; ++row) {
                const reals a = left[row], b = right[row];
                left[row] = hn::NegMulAdd(sine, b, cosine * a);
                right[row] = hn::MulAdd(sine, a, cosine * b);
            }
        }
        beside[top] = sine * pivot;
        diagonal[top] = hn::MulAdd(cosine, pivot, shift);
    }
};

//! Applies a reflection to `Count` vectors, whose elements are interleaved in `x`. It
//! acts on the elements from `top` on, and `v[i]` is its own element i.
template <size_t Count, typename Elements>
HWY_INLINE void
reflect_vectors(complexes* x, size_t top, size_t n, complexes scale, const Elements& v)
{
    complexes along[Count];
    for (size_t c = 0; c < Count; ++c)
        along[c] = x[top * Count + c];
    for (size_t i = top + 1; i < n; ++i)
        for (size_t c = 0; c < Count; ++c)
            along[c] = conj_mul_add(v[i], x[i * Count + c], along[c]);
    for (size_t c = 0; c < Count; ++c)
        along[c] = mul(neg(scale), along[c]);
    for (size_t i = top; i < n; ++i) {
        const complexes vi = v[i];
        for (size_t c = 0; c < Count; ++c)
            x[i * Count + c] = mul_add(along[c], vi, x[i * Count + c]);
    }
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
