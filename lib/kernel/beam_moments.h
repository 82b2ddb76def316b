// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "small_matrix.h"
#include <vector>

namespace gr::mmrank {

//! A window of each channel.
struct window_samples {
    std::vector<const float*> channels;
    size_t count = 0;
    complex_vector offset; //!< the DC that is to be left out

    //! Writes the sum over k of weights[k] * (channel k - offset[k]), from sample
    //! `first`.
    void
    beam(const complex_vector& weights, size_t first, size_t length, float* out) const;
};

/*!
 * Means over a window, of beams y that have unit power.
 *
 * With u = |y|^2, a beam's envelope is described by the swing d = u - 1 and the curve
 * e = d^2 / (u + knee). The first is zero for a constant modulus. The second is large
 * where a keyed signal is off.
 */
struct beam_moments {
    static constexpr float knee = 0.2f;

    struct own_means {
        double u, ud, ue, udd, ude, uee;
        double curve_slope;          //!< of u * e, against u
        std::complex<double> square; //!< y^2
    };

    //! `weights` has a row for each beam. `with_cumulants` adds what Jacobi rotations
    //! need.
    beam_moments(const window_samples& samples,
                 const complex_matrix& weights,
                 bool with_cumulants = false);

    std::vector<own_means> own;
    complex_matrix lagged; //!< y_i(t) y_j*(t - 1)
    complex_matrix swung;  //!< d_i y_i y_j*, off the diagonal
    complex_matrix curved; //!< e_i y_i y_j*, likewise

    // These are for i < j.
    Eigen::MatrixXd powers; //!< u_i u_j
    complex_matrix squares; //!< (y_i y_j*)^2
    complex_matrix pseudo;  //!< y_i y_j
};

//! The least-squares fit to a beam's score function: y * (1 + excess * (a + b d + c e)).
struct envelope_score {
    explicit envelope_score(const beam_moments::own_means& own);

    double by_one, by_swing, by_curve; //!< a, b and c
    double excess;                     //!< the Fisher information beyond a Gaussian's
};

} // namespace gr::mmrank
