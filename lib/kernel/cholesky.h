// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

//! The factor L of a small matrix L Lᴴ. At these sizes Eigen's own spends most of its
//! time on choosing a method.
class cholesky
{
public:
    using complex = std::complex<double>;

    //! Reads `element(i, j)` for i >= j. A matrix that is not positive definite gives
    //! NaN.
    template <typename Element>
    void factor(size_t size, Element element)
    {
        n = size;
        d_lower.resize(n * n);
        d_reciprocals.resize(n);
        for (size_t i = 0; i < n; ++i)
            for (size_t j = 0; j <= i; ++j) {
                complex rest = element(i, j);
                for (size_t k = 0; k < j; ++k)
                    rest -= d_lower[i * n + k] * std::conj(d_lower[j * n + k]);
                if (j < i)
                    d_lower[i * n + j] = rest * d_reciprocals[j];
                else
                    d_reciprocals[i] = 1 / std::sqrt(rest.real());
            }
    }

    //! What is left of element i's power once the earlier elements are known.
    double pivot(size_t i) const { return 1 / (d_reciprocals[i] * d_reciprocals[i]); }

    //! x becomes L⁻¹ x.
    void whiten(complex* x) const
    {
        for (size_t i = 0; i < n; ++i) {
            complex rest = x[i];
            for (size_t k = 0; k < i; ++k)
                rest -= d_lower[i * n + k] * x[k];
            x[i] = rest * d_reciprocals[i];
        }
    }

    //! x becomes (L Lᴴ)⁻¹ x.
    void solve(complex* x) const
    {
        whiten(x);
        for (size_t i = n; i-- > 0;) {
            complex rest = x[i];
            for (size_t k = i + 1; k < n; ++k)
                rest -= std::conj(d_lower[k * n + i]) * x[k];
            x[i] = rest * d_reciprocals[i];
        }
    }

private:
    size_t n = 0;
    std::vector<complex> d_lower;      // row-major, below the diagonal
    std::vector<double> d_reciprocals; // of the diagonal
};

} // namespace gr::mmrank
