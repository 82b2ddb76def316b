// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::mmrank {

//! The sum of conj(a) b.
inline std::complex<double>
inner_product(const std::complex<double>* a, const std::complex<double>* b, size_t n)
{
    std::complex<double> sum = 0;
    for (size_t i = 0; i < n; ++i)
        sum += std::conj(a[i]) * b[i];
    return sum;
}

//! Gram-Schmidt on columns of n elements, which keeps each leading span. A column with
//! nothing new in it becomes zero.
inline void orthonormalise(std::complex<double>* columns, size_t n, size_t count)
{
    for (auto* column = columns; column < columns + count * n; column += n) {
        for (const auto* earlier = columns; earlier < column; earlier += n) {
            const std::complex<double> shared = inner_product(earlier, column, n);
            for (size_t i = 0; i < n; ++i)
                column[i] -= shared * earlier[i];
        }
        const double power = inner_product(column, column, n).real();
        const double scale = power > 1e-28 ? 1 / std::sqrt(power) : 0;
        for (size_t i = 0; i < n; ++i)
            column[i] *= scale;
    }
}

} // namespace gr::mmrank
