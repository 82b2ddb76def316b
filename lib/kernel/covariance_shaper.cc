// SPDX-License-Identifier: GPL-3.0-or-later
#include "covariance_shaper.h"

#include "eigen_solver.h"
#include "folded.h"
#include <Eigen/Cholesky>
#include <algorithm>
#include <stdexcept>

namespace gr::mmrank {

covariance_shaper::covariance_shaper(const window_layout& layout,
                                     const front_end& settings)
    : d_inputs(layout.num_inputs),
      d_dimension(layout.dimension()),
      d_has_means(settings.remove_dc),
      d_mirror(settings.mirror),
      d_whole(d_inputs, d_inputs),
      d_averaged(d_dimension, d_dimension),
      d_work(d_dimension, d_dimension)
{
    for (size_t i = 0; i < d_mirror.size(); ++i)
        if (d_mirror.size() != d_dimension || size_t(d_mirror[i]) >= d_dimension ||
            size_t(d_mirror[d_mirror[i]]) != i)
            throw std::invalid_argument("mirror must pair up the elements of a subarray");

    if (settings.noise_covariance.empty())
        return;
    if (settings.noise_covariance.size() != d_inputs * d_inputs)
        throw std::invalid_argument("noise_covariance must be num_inputs by num_inputs");
    d_whole = Eigen::MatrixXcd::Map(settings.noise_covariance.data(), d_inputs, d_inputs);
    average();
    // At unit mean power, whitened eigenvalues stay in the input's units.
    const Eigen::LLT<Eigen::MatrixXcd> factor(d_averaged /
                                              d_averaged.diagonal().real().mean());
    if (factor.info() != Eigen::Success || !factor.matrixLLT().allFinite())
        throw std::invalid_argument("noise_covariance must be positive definite");
    d_colouring = factor.matrixL();
    d_whitening =
        factor.matrixL().solve(Eigen::MatrixXcd::Identity(d_dimension, d_dimension));
}

void covariance_shaper::remove_means(double* folded) const
{
    if (!d_has_means)
        return;
    const size_t size = rows(), ones = d_inputs;
    for (size_t i = 0; i < d_inputs; ++i)
        for (size_t j = 0; j < d_inputs; ++j)
            folded[i * size + j] -=
                fold(unfold(folded, size, i, ones) * unfold(folded, size, ones, j));
}

size_t covariance_shaper::find_dead(const double* folded)
{
    // Averaging fills a dead channel's row from the others.
    return averages() ? 0 : count_dead(folded, rows(), d_inputs);
}

void covariance_shaper::average()
{
    const size_t m = d_dimension, subarrays = d_inputs - m + 1;
    d_averaged.setZero();
    for (size_t first = 0; first < subarrays; ++first)
        d_averaged += d_whole.block(first, first, m, m) / double(subarrays);
    if (d_mirror.empty())
        return;
    d_work = d_averaged;
    for (size_t j = 0; j < m; ++j)
        for (size_t i = 0; i < m; ++i)
            d_averaged(i, j) =
                (d_work(i, j) + std::conj(d_work(d_mirror[i], d_mirror[j]))) / 2.0;
}

void covariance_shaper::shape(const double* folded,
                              double* shaped,
                              std::complex<float>* covariance)
{
    const size_t m = d_dimension;
    for (size_t j = 0; j < d_inputs; ++j)
        for (size_t i = 0; i < d_inputs; ++i)
            d_whole(i, j) = unfold(folded, rows(), i, j);
    average();
    if (covariance)
        Eigen::MatrixXcf::Map(covariance, m, m) = d_averaged.cast<std::complex<float>>();
    if (whitens()) {
        d_work.noalias() = d_whitening.lazyProduct(d_averaged);
        d_averaged.noalias() = d_work.lazyProduct(d_whitening.adjoint());
    }
    for (size_t i = 0; i < m; ++i)
        for (size_t j = 0; j < m; ++j)
            shaped[i * m + j] = fold(d_averaged(i, j));
}

void covariance_shaper::restore(std::complex<float>* eigenvectors)
{
    const size_t m = d_dimension;
    d_averaged = Eigen::MatrixXcf::Map(eigenvectors, m, m).cast<std::complex<double>>();
    d_work.noalias() = d_colouring.lazyProduct(d_averaged);
    for (size_t k = 0; k < m; ++k) {
        for (size_t earlier = 0; earlier < k; ++earlier)
            d_work.col(k) -= d_work.col(earlier).dot(d_work.col(k)) * d_work.col(earlier);
        d_work.col(k).normalize();
        write_eigenvector(d_work.col(k), eigenvectors + k * m);
    }
}

size_t count_dead(const double* folded, size_t rows, size_t n)
{
    constexpr double below_median = 1e-3, rounding = 1e-14;
    double powers[256], weakest = folded[0], strongest = folded[0];
    for (size_t i = 0; i < n; ++i) {
        powers[i] = folded[i * rows + i];
        weakest = std::min(weakest, powers[i]);
        strongest = std::max(strongest, powers[i]);
    }
    if (weakest > below_median * strongest)
        return 0;
    double* const median = powers + (n - 1) / 2;
    std::nth_element(powers, median, powers + n);
    const double limit = std::max(below_median * *median, rounding * strongest);
    const size_t dead =
        std::count_if(powers, powers + n, [&](double p) { return p <= limit; });
    // Silence, or one busy channel among many silent ones, is a scene and not a fault.
    return dead == n || (dead == n - 1 && n > 2) ? 0 : dead;
}

} // namespace gr::mmrank
