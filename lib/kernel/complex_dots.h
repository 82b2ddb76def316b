// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

//! The taps that complex_dots() takes are a whole number of these.
constexpr size_t taps_per_vector = 8;

//! Taps as complex_dots() reads them: four floats for each, with zeros to fill the end.
std::vector<float> arrange_taps(const std::vector<std::complex<double>>& taps);

//! sums[i] = the sum over k of taps[k] * rows[i][k], with nothing conjugated.
void complex_dots(const float* const* rows,
                  size_t count,
                  const std::vector<float>& arranged_taps,
                  std::complex<float>* sums);

} // namespace gr::mmrank
