// SPDX-License-Identifier: GPL-3.0-or-later
#include "eigen_solver.h"

#include "folded.h"

namespace gr::mmrank {
namespace {

// Past this size a batch no longer fits the cache, and Eigen is as fast.
constexpr size_t largest_across_lanes = 96;
// Empty lanes cost as much as full ones, so a few large matrices go to Eigen too.
constexpr size_t rows_per_job_worth_lanes = 24;

} // namespace

eigen_solver::eigen_solver(size_t n)
    : d_n(n),
      d_batch(n <= largest_across_lanes ? lane_eigen_batch() : 1),
      d_matrices(d_batch * n * n),
      d_lane_space(d_batch > 1 ? lane_eigen_space(n) : 0),
      d_unfolded(n, n),
      d_reflection_space(n),
      d_diagonal(n),
      d_beside(n - 1),
      d_reduction(n),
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
    if (d_batch > 1 && d_jobs.size() * rows_per_job_worth_lanes >= d_n)
        lane_eigen(d_jobs.data(), d_jobs.size(), d_n, d_lane_space.data());
    else
        for (const eigen_job& job : d_jobs)
            solve_plainly(job);
    d_jobs.clear();
}

// Eigen's solver takes these same steps in one call, but allocates.
void eigen_solver::solve_plainly(const eigen_job& job)
{
    const double trace = Eigen::MatrixXd::Map(job.folded, d_n, d_n).trace();
    const double scale = trace > 0 ? trace : 1;
    for (size_t j = 0; j < d_n; ++j)
        for (size_t i = j; i < d_n; ++i)
            d_unfolded(i, j) = unfold(job.folded, d_n, i, j) / scale;
    const Eigen::MatrixXcd& reduced = d_reduction.compute(d_unfolded).packedMatrix();
    d_diagonal = reduced.diagonal().real();
    d_beside = reduced.diagonal(-1).real();
    d_plain.computeFromTridiagonal(d_diagonal,
                                   d_beside,
                                   job.eigenvectors ? Eigen::ComputeEigenvectors
                                                    : Eigen::EigenvaluesOnly);
    Eigen::VectorXf::Map(job.eigenvalues, d_n) =
        (scale * d_plain.eigenvalues()).reverse().cwiseMax(0).cast<float>();
    if (!job.eigenvectors)
        return;

    Eigen::MatrixXcd& vectors = d_unfolded =
        d_plain.eigenvectors().cast<std::complex<double>>();
    for (size_t below = 1; below < d_n; ++below) {
        const size_t k = d_n - 1 - below;
        vectors.bottomRows(below).applyHouseholderOnTheLeft(
            reduced.col(k).tail(below - 1),
            std::conj(d_reduction.scale(k)),
            d_reflection_space.data());
    }
    for (size_t k = 0; k < d_n; ++k)
        write_eigenvector(vectors.col(d_n - 1 - k), job.eigenvectors + k * d_n);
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
