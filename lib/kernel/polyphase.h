// SPDX-License-Identifier: GPL-3.0-or-later
// The prototype filter of the polyphase filter banks.
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

constexpr size_t polyphase_frames = 4; // that the taper spans
constexpr size_t dc_reach = 2;         // the bands to each side that hear DC

//! A sinc under Blackman's window, as wide as makes the bands' powers add up to a
//! constant.
std::vector<double> polyphase_taper(size_t bands);

//! What DC gives in each band that hears it, over what it gives in the middle one.
std::vector<std::complex<double>> dc_responses(size_t bands);

} // namespace gr::mmrank
