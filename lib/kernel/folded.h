// SPDX-License-Identifier: GPL-3.0-or-later
// A Hermitian matrix R is kept "folded": as the n*n doubles Re R + Im R, row-major. The
// symmetric part is Re R and the rest is Im R, so sums need no triangle and no padding.
#pragma once

#include <complex>

namespace gr::mmrank {

inline std::complex<double> unfold(const double* folded, size_t n, size_t i, size_t j)
{
    const double here = folded[i * n + j], opposite = folded[j * n + i];
    return { (here + opposite) / 2, (here - opposite) / 2 };
}

inline double fold(std::complex<double> element)
{
    return element.real() + element.imag();
}

} // namespace gr::mmrank
