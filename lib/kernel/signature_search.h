// SPDX-License-Identifier: GPL-3.0-or-later
// Where unmixing starts: at signatures that are known, or that the array's response
// allows.
#pragma once

#include "ica.h"

namespace gr::mmrank {

//! Signatures that may be present. They are whitened, and of unit length.
struct candidates {
    complex_matrix columns;
    Eigen::VectorXd variances;
    //! How far each may lie outside the subspace, as a share of its power.
    Eigen::VectorXd allowances;
    //! Between 0 and 1. A lesser one forgives more of that distance, in the choice.
    Eigen::VectorXd handicaps;
};

struct starting_point {
    signature_estimates signatures;
    std::vector<Eigen::Index> chosen; //!< the candidates that the first columns came from
};

/*!
 * A signature for each column of `span`, which is orthonormal, within the subspace.
 *
 * It takes the candidates that fit best, one by one (recursive MUSIC). Principal
 * components stand for the signals that are left.
 */
starting_point choose_signatures(const signal_subspace& subspace,
                                 const complex_matrix& span,
                                 const candidates& given);

//! Unmixes with a search among the signals in `group`, whose priors say little. Those
//! that their waveforms cannot separate are given the best of `directions`.
unmixing search_and_unmix(const signal_subspace& subspace,
                          const signature_estimates& prior,
                          const std::vector<Eigen::Index>& group,
                          const candidates& directions);

} // namespace gr::mmrank
