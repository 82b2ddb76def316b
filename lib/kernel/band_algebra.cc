// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_algebra.h"

#include <cmath>

namespace gr::mmrank {
namespace {

// std::norm goes by way of a square root.
template <typename Real>
Real squared(std::complex<Real> value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

matrix_element
row_times(const matrix_element* row, const vector_element* vector, size_t n)
{
    matrix_element sum;
    for (size_t j = 0; j < n; ++j)
        sum += row[j] * matrix_element(vector[j]);
    return sum;
}

// Adds u v^H + v u^H.
void add_outer(matrix_element* matrix,
               const matrix_element* u,
               const vector_element* v,
               size_t n)
{
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j <= i; ++j) {
            matrix[i * n + j] += u[i] * std::conj(matrix_element(v[j])) +
                                 matrix_element(v[i]) * std::conj(u[j]);
            matrix[j * n + i] = std::conj(matrix[i * n + j]);
        }
}

} // namespace

double beam_power(const matrix_element* matrix, const vector_element* beam, size_t n)
{
    double power = 0;
    for (size_t i = 0; i < n; ++i)
        power += (std::conj(matrix_element(beam[i])) * row_times(matrix + i * n, beam, n))
                     .real();
    return power;
}

double shared_dimensions(const vector_element* first,
                         size_t first_rank,
                         const vector_element* second,
                         size_t second_rank,
                         size_t n)
{
    double shared = 0;
    for (size_t a = 0; a < first_rank; ++a)
        for (size_t b = 0; b < second_rank; ++b) {
            vector_element overlap;
            for (size_t i = 0; i < n; ++i)
                overlap += std::conj(first[a * n + i]) * second[b * n + i];
            shared += squared(overlap);
        }
    return shared;
}

void flatten(matrix_element* matrix,
             const vector_element* basis,
             size_t rank,
             size_t n,
             matrix_element* space)
{
    // (I - v v^H) R (I - v v^H) = R + u v^H + v u^H, with u = (v^H R v) v / 2 - R v.
    for (const vector_element* v = basis; v < basis + rank * n; v += n) {
        double power = 0;
        for (size_t i = 0; i < n; ++i) {
            space[i] = -row_times(matrix + i * n, v, n);
            power -= (std::conj(matrix_element(v[i])) * space[i]).real();
        }
        for (size_t i = 0; i < n; ++i)
            space[i] += power / 2 * matrix_element(v[i]);
        add_outer(matrix, space, v, n);
    }

    double trace = 0;
    for (size_t i = 0; i < n; ++i)
        trace += matrix[i * n + i].real();
    const double scale = trace > 0 ? (n - rank) / trace : 0;
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j <= i; ++j) {
            vector_element noise;
            for (size_t k = 0; k < rank; ++k)
                noise += basis[k * n + i] * std::conj(basis[k * n + j]);
            matrix[i * n + j] = scale * matrix[i * n + j] + matrix_element(noise);
            matrix[j * n + i] = std::conj(matrix[i * n + j]);
        }
}

band_pools::band_pools(const matrix_element* matrices, size_t bands, size_t n)
    : d_n(n), d_sums((bands + 1) * n * n), d_scales(n)
{
    for (size_t k = 0; k < bands * n * n; ++k)
        d_sums[k + n * n] = d_sums[k] + matrices[k];
}

double band_pools::correlation(size_t start, size_t width, matrix_element* out)
{
    const size_t n = d_n;
    const matrix_element *before = &d_sums[start * n * n],
                         *after = &d_sums[(start + width) * n * n];
    for (size_t i = 0; i < n; ++i) {
        const double power = (after[i * n + i] - before[i * n + i]).real();
        d_scales[i] = power > 0 ? 1 / std::sqrt(power) : 0;
    }
    double scatter = 0;
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j < n; ++j) {
            const size_t k = i * n + j;
            out[k] = (after[k] - before[k]) * (d_scales[i] * d_scales[j]);
            scatter += i == j ? 0 : squared(out[k]);
        }
    // The eigenvalues' mean is 1, and `scatter` is the sum of their squared deviations.
    return 1 + std::sqrt(scatter * (n - 1) / n);
}

} // namespace gr::mmrank
