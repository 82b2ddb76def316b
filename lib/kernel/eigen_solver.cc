// SPDX-License-Identifier: GPL-3.0-or-later
#include "eigen_solver.h"

#include "lone_eigen.h"
#include <algorithm>

namespace gr::mmrank {
namespace {

// Past this size a batch no longer fits the cache, and one at a time is as fast.
constexpr size_t largest_across_lanes = 96;

// Empty lanes cost as much as full ones. The larger a matrix, the more it gains from
// having all the lanes to itself.
size_t fewest_worth_lanes(size_t n) { return std::min(2 + n / 16, lane_eigen_batch()); }

} // namespace

eigen_solver::eigen_solver(size_t n)
    : d_n(n),
      d_batch(n <= largest_across_lanes ? lane_eigen_batch() : 1),
      d_matrices(d_batch * n * n),
      d_space(std::max(d_batch > 1 ? lane_eigen_space(n) : 0, lone_eigen_space(n)))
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
    if (d_batch > 1 && d_jobs.size() >= fewest_worth_lanes(d_n))
        lane_eigen(d_jobs.data(), d_jobs.size(), d_n, d_space.data());
    else
        for (const eigen_job& job : d_jobs)
            lone_eigen(job, d_n, d_space.data());
    d_jobs.clear();
}

void write_eigenvector(const Eigen::Ref<const Eigen::VectorXcd>& vector,
                       std::complex<float>* to)
{
    const double first = std::abs(vector[0]);
    const auto turn = first > 0 ? std::conj(vector[0]) / first : 1.0;
    Eigen::Map<Eigen::VectorXcf>(to, vector.size()) =
        (vector * (turn / vector.norm())).cast<std::complex<float>>();
    to[0].imag(0);
}

} // namespace gr::mmrank
