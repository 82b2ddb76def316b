// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cholesky.h"
#include "smoothing_plan.h"
#include <Eigen/Core>
#include <gnuradio/mmrank/front_end.h>
#include <gnuradio/mmrank/window_layout.h>

namespace gr::mmrank {

//! Applies a front end's per-window steps: the mean, the averaging and the whitening.
class covariance_shaper
{
public:
    covariance_shaper(const window_layout& layout, const front_end& settings);

    //! Rows of the matrices that it takes. With remove_dc, a last channel of ones is
    //! added, whose products with the others are their means.
    size_t rows() const { return d_inputs + d_has_means; }

    bool changes_nothing() const { return !d_has_means && !averages() && !whitens(); }
    bool averages() const { return d_dimension < d_inputs || !d_mirror.empty(); }
    bool whitens() const { return d_colouring.size() > 0; }

    //! Subtracts the products of the means from a folded matrix, if it has them.
    void remove_means(double* folded) const;

    //! How many rows of the shaped matrix dead channels leave empty. Ask before shape().
    size_t find_dead(const double* folded);

    //! Writes the shaped matrix, folded, and if asked the one before whitening.
    void shape(const double* folded, double* shaped, std::complex<float>* covariance);

    //! Takes whitened eigenvectors back to the antennas, keeping each leading span.
    void restore(std::complex<float>* eigenvectors);

private:
    void prepare_whitening(const std::vector<std::complex<double>>& noise);
    channel_set below_the_noise(const double* folded, channel_set weak);
    void average(const double* folded, size_t stride, double* averaged);
    void whiten(const double* folded, size_t stride, double* whitened);

    size_t d_inputs, d_dimension;
    bool d_has_means;
    std::vector<int> d_mirror;
    channel_set d_dead;
    smoothing_plan d_plan;
    cholesky d_live_channels;

    // Both are lower triangular.
    Eigen::Matrix<std::complex<double>, -1, -1, Eigen::RowMajor> d_colouring, d_whitening;
    bool d_is_diagonal = false;
    std::vector<double> d_averaged;
    Eigen::MatrixXcd d_work;
    Eigen::VectorXcd d_row;
};

} // namespace gr::mmrank
