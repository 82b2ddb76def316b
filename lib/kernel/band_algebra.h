// SPDX-License-Identifier: GPL-3.0-or-later
// The emitter finder's sums on each band's small matrix. NumPy takes longer over them
// than the filter bank does over the samples.
//
// A matrix is n by n, Hermitian and row-major. A basis is orthonormal vectors, one after
// another.
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

using matrix_element = std::complex<double>;
using vector_element = std::complex<float>;

//! v^H R v.
double beam_power(const matrix_element* matrix, const vector_element* beam, size_t n);

//! How many dimensions two bases have in common: the sum of their squared overlaps.
double shared_dimensions(const vector_element* first,
                         size_t first_rank,
                         const vector_element* second,
                         size_t second_rank,
                         size_t n);

//! Takes the basis out of the matrix, scales what is left to unit power, and puts noise
//! of unit power in the basis's place. `space` holds n values.
void flatten(matrix_element* matrix,
             const vector_element* basis,
             size_t rank,
             size_t n,
             matrix_element* space);

//! Sums of neighbouring bands' matrices, as correlations.
class band_pools
{
public:
    band_pools(const matrix_element* matrices, size_t bands, size_t n);

    //! Writes the correlation matrix of these bands. Returns a bound on its largest
    //! eigenvalue, which is far cheaper than the eigenvalue.
    double correlation(size_t start, size_t width, matrix_element* out);

private:
    size_t d_n;
    std::vector<matrix_element> d_sums; // of all the bands before each
    std::vector<double> d_scales;
};

} // namespace gr::mmrank
