// SPDX-License-Identifier: GPL-3.0-or-later
// Eigendecomposition of one Hermitian matrix, with the vector lanes along its columns.
#pragma once

#include "lane_eigen.h"

namespace gr::mmrank {

//! The doubles of scratch space that a call needs.
size_t lone_eigen_space(size_t n);

void lone_eigen(const eigen_job& job, size_t n, double* space);

} // namespace gr::mmrank
