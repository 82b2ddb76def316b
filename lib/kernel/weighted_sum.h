// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::mmrank {

//! out(t) = bias + the sum over k of weights[k] * inputs[k](t), for `count` samples.
//! With `real`, samples are single floats and the imaginary parts are ignored.
void weighted_sum(const float* const* inputs,
                  const std::complex<float>* weights,
                  size_t terms,
                  std::complex<float> bias,
                  bool real,
                  size_t count,
                  float* out);

} // namespace gr::mmrank
