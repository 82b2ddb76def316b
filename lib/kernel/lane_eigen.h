// SPDX-License-Identifier: GPL-3.0-or-later
// Eigendecomposition of several small Hermitian matrices at once, one per vector lane.
#pragma once

#include <complex>

namespace gr::mmrank {

//! One matrix to decompose, and where its results go. `eigenvectors` may be null.
struct eigen_job {
    const double* folded;
    float* eigenvalues;
    std::complex<float>* eigenvectors;
};

//! The most jobs that one call takes.
size_t lane_eigen_batch();

//! The doubles of scratch space that a call needs.
size_t lane_eigen_space(size_t n);

//! Either all the jobs ask for eigenvectors, or none does.
void lane_eigen(const eigen_job* jobs, size_t count, size_t n, double* space);

} // namespace gr::mmrank
