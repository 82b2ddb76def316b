// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::mmrank {

//! The floats that apply_real_taps() may read past its input, and write past its output.
//! It works in whole tiles, so that no result depends on where a call ends.
constexpr size_t real_taps_overrun = 160;

//! out(t) = bias + factor * the sum over k of Re(taps[k]) * in(t + k), for `count`
//! samples. With `real`, samples are single floats and all imaginary parts are ignored.
void apply_real_taps(const float* in,
                     const std::complex<float>* taps,
                     size_t length,
                     std::complex<float> factor,
                     std::complex<float> bias,
                     bool real,
                     size_t count,
                     float* out);

} // namespace gr::mmrank
