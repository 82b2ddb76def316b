// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ica.h"
#include "outer_products.h"
#include <gnuradio/mmrank/front_end.h>
#include <optional>

namespace gr::mmrank {

//! What the counter says of one window.
struct window_count {
    int dimensions = -1; //!< its own count, or -1 for no decision
    int reported = 0;    //!< the count after `hold`
    int empty = 0;       //!< dimensions without even noise
    double snapshots = 1, noise_power = 1;

    // These also cover what the dynamic range hides. They are empty while a count is
    // held.
    Eigen::VectorXf eigenvalues;
    Eigen::MatrixXcf basis; //!< orthonormal, among the corrected channels
};

//! Finds each window's signal subspace, given its count and the receiver's noise.
class subspace_estimator
{
public:
    explicit subspace_estimator(size_t n);

    void set_front_end(const front_end& settings);

    //! Sets the samples' offset too. There is no subspace if no signal stands out.
    std::optional<signal_subspace> estimate(window_samples& samples,
                                            const window_count& count);

    //! Makes the noise white, and keeps its mean power.
    const complex_matrix& whitening() const { return d_whitening; }
    const complex_matrix& colouring() const { return d_colouring; } //!< its inverse

    //! The receiver's DC, averaged over the latest windows.
    const complex_vector& steady_offset() const { return d_offset; }
    bool is_learning_dc() const;

private:
    complex_matrix second_moments(const window_samples& samples);
    eigenpairs decompose_without_dc(window_samples& samples, Eigen::Index dimensions);
    void measure_noise_lag(window_samples samples, const complex_matrix& noise_beam);

    const Eigen::Index n;
    complex_matrix d_whitening, d_colouring;
    front_end d_settings;
    bool d_needs_double = false;
    outer_products d_products;
    std::vector<std::complex<float>> d_ones;
    complex_vector d_offset;
    std::complex<double> d_noise_lag;
    size_t d_offsets_averaged = 0, d_lags_averaged = 0;
};

} // namespace gr::mmrank
