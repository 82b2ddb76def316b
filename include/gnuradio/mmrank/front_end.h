// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

/*!
 * \brief What is undone and averaged before the eigendecomposition.
 *
 * The steps run in the order of the fields. An empty vector skips its step.
 */
struct front_end {
    //! Subtracted from each channel.
    std::vector<std::complex<double>> dc;
    //! Samples by which each channel lags. The others are delayed to meet the latest.
    std::vector<double> delays;
    //! Each channel is divided by its gain.
    std::vector<std::complex<double>> gains;
    //! Subtract each window's own mean.
    bool remove_dc = false;
    //! Forward-backward averaging: the element opposite each one, within a subarray.
    std::vector<int> mirror;
    //! Whitening: the covariance of the corrected channels' noise, column-major.
    std::vector<std::complex<double>> noise_covariance;
};

} // namespace gr::mmrank
