// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ica.h"

namespace gr::mmrank {

//! Turns some of these signatures, a pair at a time, until their beams are separated. It
//! needs no starting point, and gives `unmix` one.
complex_matrix rotate_apart(const signal_subspace& subspace,
                            complex_matrix columns,
                            const std::vector<Eigen::Index>& which);

} // namespace gr::mmrank
