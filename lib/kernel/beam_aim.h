// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "small_matrix.h"

namespace gr::mmrank {

//! What is known of the antennas, and which signal is wanted. Either may be empty.
struct beam_aim {
    complex_matrix responses; //!< a column for each of many bearings, of equal lengths
    complex_vector wanted;    //!< the response to one bearing, or an emitter's signature

    //! The nearness at the edge of the main lobe.
    static constexpr double half_power = 0.5;

    //! The gain of a plain beam on `wanted`, from 0 to 1, towards a signal. If there are
    //! responses, the best of them stands for the signal, so that an echo does not count.
    double nearness(const complex_vector& signature) const
    {
        if (responses.size() == 0)
            return similarity(signature, wanted);
        Eigen::Index best;
        product(signature.adjoint(), responses).row(0).cwiseAbs2().maxCoeff(&best);
        return similarity(responses.col(best), wanted);
    }
};

} // namespace gr::mmrank
