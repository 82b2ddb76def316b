// SPDX-License-Identifier: GPL-3.0-or-later
#include "covariance_shaper.h"

#include "eigen_solver.h"
#include "folded.h"
#include "orthonormalise.h"
#include <Eigen/Cholesky>
#include <algorithm>
#include <stdexcept>

namespace gr::mmrank {
namespace {

using complex = std::complex<double>;

//! Which of the first n channels of a folded matrix are all but silent.
channel_set weak_channels(const double* folded, size_t rows, size_t n)
{
    constexpr double below_median = 1e-3, rounding = 1e-14;
    double powers[256], weakest = folded[0], strongest = folded[0];
    for (size_t i = 0; i < n; ++i) {
        powers[i] = folded[i * rows + i];
        weakest = std::min(weakest, powers[i]);
        strongest = std::max(strongest, powers[i]);
    }
    if (weakest > below_median * strongest)
        return {};
    double* const median = powers + (n - 1) / 2;
    std::nth_element(powers, median, powers + n);
    const double limit = std::max(below_median * *median, rounding * strongest);
    channel_set weak;
    for (size_t i = 0; i < n; ++i)
        weak[i] = folded[i * rows + i] <= limit;
    // Silence, or one busy channel among many silent ones, is a scene and not a fault.
    return weak.count() == n || (weak.count() == n - 1 && n > 2) ? channel_set() : weak;
}

} // namespace

covariance_shaper::covariance_shaper(const window_layout& layout,
                                     const front_end& settings)
    : d_inputs(layout.num_inputs),
      d_dimension(layout.dimension()),
      d_has_means(settings.remove_dc),
      d_mirror(settings.mirror),
      d_plan(smoothing_plan::best(d_dimension, d_inputs - d_dimension + 1, d_mirror, {})),
      d_averaged(d_dimension * d_dimension),
      d_work(d_dimension, d_dimension),
      d_row(d_dimension)
{
    for (size_t i = 0; i < d_mirror.size(); ++i)
        if (d_mirror.size() != d_dimension || size_t(d_mirror[i]) >= d_dimension ||
            size_t(d_mirror[d_mirror[i]]) != i)
            throw std::invalid_argument("mirror must pair up the elements of a subarray");
    if (!settings.noise_covariance.empty())
        prepare_whitening(settings.noise_covariance);
}

void covariance_shaper::prepare_whitening(const std::vector<complex>& noise)
{
    const size_t n = d_inputs, m = d_dimension;
    if (noise.size() != n * n)
        throw std::invalid_argument("noise_covariance must be num_inputs by num_inputs");
    std::vector<double> folded(n * n);
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j < n; ++j)
            folded[i * n + j] = fold(noise[j * n + i]);
    average(folded.data(), n, d_averaged.data());
    for (size_t j = 0; j < m; ++j)
        for (size_t i = 0; i < m; ++i)
            d_work(i, j) = unfold(d_averaged.data(), m, i, j);

    // At unit mean power, whitened eigenvalues stay in the input's units.
    const Eigen::LLT<Eigen::MatrixXcd> factor(d_work / d_work.diagonal().real().mean());
    if (factor.info() != Eigen::Success || !factor.matrixLLT().allFinite())
        throw std::invalid_argument("noise_covariance must be positive definite");
    d_colouring = factor.matrixL();
    d_whitening = factor.matrixL().solve(Eigen::MatrixXcd::Identity(m, m));
    d_is_diagonal = d_colouring.isDiagonal(0);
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
    channel_set dead = weak_channels(folded, rows(), d_inputs);
    if (!averages())
        return dead.any() ? dead.count() : 0;
    if (dead.any())
        dead = below_the_noise(folded, dead);
    if (dead != d_dead) {
        d_dead = dead;
        d_plan =
            smoothing_plan::best(d_dimension, d_inputs - d_dimension + 1, d_mirror, dead);
    }
    return d_plan.empty_rows.count();
}

// Strong coherent paths can cancel at an element. It still has its noise, and smoothing
// needs it.
channel_set covariance_shaper::below_the_noise(const double* folded, channel_set weak)
{
    size_t live[256], count = 0;
    for (size_t i = 0; i < d_inputs; ++i)
        if (!weak[i])
            live[count++] = i;
    d_live_channels.factor(count, [&](size_t i, size_t j) {
        return unfold(folded, rows(), live[i], live[j]);
    });
    const double noise_at_most = d_live_channels.pivot(count - 1);
    for (size_t i = 0; i < d_inputs; ++i)
        if (folded[i * rows() + i] > 0.1 * noise_at_most)
            weak.reset(i);
    return weak;
}

// Folding is linear, and turns a conjugate into a transpose.
void covariance_shaper::average(const double* folded, size_t stride, double* averaged)
{
    const size_t m = d_dimension;
    const double share = 1.0 / (d_plan.subarrays * (d_plan.mirrors ? 2 : 1));
    std::fill_n(averaged, m * m, 0.0);
    for (size_t k = 0; k < d_plan.subarrays; ++k) {
        const double* const block = folded + (d_plan.first + k) * (stride + 1);
        for (size_t i = 0; i < m; ++i)
            for (size_t j = 0; j < m; ++j) {
                const double backward =
                    d_plan.mirrors ? block[d_mirror[j] * stride + d_mirror[i]] : 0;
                averaged[i * m + j] += share * (block[i * stride + j] + backward);
            }
    }
    for (size_t i = 0; i < m; ++i)
        if (d_plan.empty_rows[i])
            for (size_t j = 0; j < m; ++j)
                averaged[i * m + j] = averaged[j * m + i] = 0;
}

void covariance_shaper::whiten(const double* folded, size_t stride, double* whitened)
{
    const size_t m = d_dimension;
    if (d_is_diagonal) {
        for (size_t i = 0; i < m; ++i)
            for (size_t j = 0; j < m; ++j)
                whitened[i * m + j] = folded[i * stride + j] * d_whitening(i, i).real() *
                                      d_whitening(j, j).real();
        return;
    }
    // W R Wᴴ, a row at a time and only up to the diagonal.
    for (size_t i = 0; i < m; ++i) {
        for (size_t k = 0; k <= i; ++k) {
            d_work(k, i) = unfold(folded, stride, i, k);
            d_work(i, k) = std::conj(d_work(k, i));
        }
        for (size_t k = 0; k <= i; ++k)
            d_row[k] = inner_product(&d_work(0, k), &d_whitening(i, 0), i + 1);
        for (size_t j = 0; j <= i; ++j) {
            const complex element =
                inner_product(&d_whitening(j, 0), d_row.data(), j + 1);
            whitened[i * m + j] = fold(element);
            whitened[j * m + i] = fold(std::conj(element));
        }
    }
}

void covariance_shaper::shape(const double* folded,
                              double* shaped,
                              std::complex<float>* covariance)
{
    const size_t m = d_dimension;
    size_t stride = rows();
    if (averages()) {
        average(folded, stride, d_averaged.data());
        folded = d_averaged.data();
        stride = m;
    }
    if (covariance)
        for (size_t j = 0; j < m; ++j)
            for (size_t i = 0; i < m; ++i)
                covariance[j * m + i] = std::complex<float>(unfold(folded, stride, i, j));
    if (whitens())
        whiten(folded, stride, shaped);
    else
        for (size_t i = 0; i < m; ++i)
            std::copy_n(folded + i * stride, m, shaped + i * m);
}

void covariance_shaper::restore(std::complex<float>* eigenvectors)
{
    const size_t m = d_dimension;
    for (size_t column = 0; column < m; ++column) {
        const std::complex<float>* const vector = eigenvectors + column * m;
        for (size_t i = 0; i < m; ++i) {
            complex sum = d_colouring(i, i).real() * complex(vector[i]);
            for (size_t k = d_is_diagonal ? i : 0; k < i; ++k)
                sum += d_colouring(i, k) * complex(vector[k]);
            d_work(i, column) = sum;
        }
    }
    orthonormalise(d_work.data(), m, m);
    for (size_t column = 0; column < m; ++column)
        write_eigenvector(d_work.col(column), eigenvectors + column * m);
}

} // namespace gr::mmrank
