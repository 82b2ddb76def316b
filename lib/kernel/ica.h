// SPDX-License-Identifier: GPL-3.0-or-later
// Independent component analysis of one window, within its signal subspace.
#pragma once

#include "beam_moments.h"

namespace gr::mmrank {

//! A window's signal subspace. Its coordinates are those of the leading eigenvectors,
//! with the noise white and of unit power.
struct signal_subspace {
    const window_samples& samples;
    complex_matrix basis;           //!< those eigenvectors, among the whitened channels
    complex_matrix projection;      //!< from the channels to the coordinates
    complex_matrix covariance;      //!< there, and so diagonal
    std::complex<double> noise_lag; //!< the noise's correlation from sample to sample
};

//! The variance of a signature of which nothing is known.
constexpr double unknown_variance = 0.3;

//! Each signal's signature, which is its pattern across the antennas.
struct signature_estimates {
    complex_matrix columns;    //!< of unit length, in the subspace's coordinates
    Eigen::VectorXd variances; //!< of each one's error, in any one direction
};

struct unmixing {
    signature_estimates signatures;
    Eigen::VectorXd powers; //!< over the whole array, against the noise of one channel
    //! The expected power of signal j in the beam of signal i, as a share of the beam's.
    Eigen::MatrixXd crosstalk;
    Eigen::VectorXd noise_shares; //!< of each beam, if it nulls all the others
    //! For each signal: whether its beam may hold another that its waveform cannot tell
    //! from it.
    std::vector<bool> is_doubtful;
    //! For each signal: whether more windows would make its beam noticeably cleaner.
    std::vector<bool> is_improving;
    double contrast = 0; //!< greater as the beams are further from Gaussian
};

/*!
 * Refines the signatures, from `prior`, until the beams are independent.
 *
 * This is quasi-maximum likelihood with score functions fitted to the samples (Pham and
 * Garat), by Newton steps on each pair. For FM it becomes the constant modulus algorithm.
 * What the samples cannot tell stays as in the prior, and shows in the variances.
 */
unmixing unmix(const signal_subspace& subspace, const signature_estimates& prior);

} // namespace gr::mmrank
