// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lane_eigen.h"
#include <Eigen/Core>
#include <complex>
#include <vector>

namespace gr::mmrank {

//! Gathers Hermitian matrices, and decomposes several at once where that is faster.
class eigen_solver
{
public:
    explicit eigen_solver(size_t n);

    //! Where to write the next folded matrix, which must be finite.
    double* next_matrix() { return &d_matrices[d_jobs.size() * d_n * d_n]; }

    //! Queues that matrix. Its results are written by flush() at the latest.
    void submit(float* eigenvalues, std::complex<float>* eigenvectors);

    void flush();

private:
    size_t d_n, d_batch;
    std::vector<double> d_matrices, d_space;
    std::vector<eigen_job> d_jobs;
};

//! Writes `vector` with unit length, turned so that its first element is not negative.
void write_eigenvector(const Eigen::Ref<const Eigen::VectorXcd>& vector,
                       std::complex<float>* to);

} // namespace gr::mmrank
