// SPDX-License-Identifier: GPL-3.0-or-later
#include "eigen_solver.h"

#include "folded.h"

namespace gr::mmrank {
namespace {

// Past this size a batch no longer fits the cache, and Eigen is as fast.
constexpr size_t largest_across_lanes = 96;

} // namespace

eigen_solver::eigen_solver(size_t n)
    : d_n(n),
      d_batch(n <= largest_across_lanes ? lane_eigen_batch() : 1),
      d_matrices(d_batch * n * n),
      d_lane_space(d_batch > 1 ? lane_eigen_space(n) : 0),
      d_unfolded(n, n),
      d_plain(n)
{
    d_jobs.reserve(d_batch);
}

void eigen_solver::submit(float* eigenvalues, std::complex<float>* eigenvectors)
{
    d_jobs.push_back({ next_matrix(), eigenvalues, eigenvectors });
    if (d_jobs.size() == d_batch)
        flush();
}

void eigen_solver::flush()
{
    if (d_jobs.empty())
        return;
    if (d_batch > 1)
        lane_eigen(d_jobs.data(), d_jobs.size(), d_n, d_lane_space.data());
    else
        solve_plainly(d_jobs.front());
    d_jobs.clear();
}

void eigen_solver::solve_plainly(const eigen_job& job)
{
    for (size_t j = 0; j < d_n; ++j)
        for (size_t i = j; i < d_n; ++i)
            d_unfolded(i, j) = unfold(job.folded, d_n, i, j);
    d_plain.compute(d_unfolded, job.eigenvectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
    for (size_t k = 0; k < d_n; ++k) {
        const size_t ascending = d_n - 1 - k;
        job.eigenvalues[k] = float(std::max(d_plain.eigenvalues()[ascending], 0.0));
        if (job.eigenvectors)
            write_eigenvector(d_plain.eigenvectors().col(ascending), job.eigenvectors + k * d_n);
    }
}

void write_eigenvector(const Eigen::Ref<const Eigen::VectorXcd>& vector, std::complex<float>* to)
{
    const double first = std::abs(vector[0]);
    const auto turn = first > 0 ? std::conj(vector[0]) / first : 1.0;
    Eigen::Map<Eigen::VectorXcf>(to, vector.size()) =
        (vector * (turn / vector.norm())).cast<std::complex<float>>();
    to[0].imag(0);
}

} // namespace gr::mmrank
