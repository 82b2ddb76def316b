// SPDX-License-Identifier: GPL-3.0-or-later
// The loops of a channel_filter. No result depends on where a call begins or ends.
#pragma once

#include <complex>
#include <vector>

namespace gr::mmrank {

//! to[i][t] = from[i][t] * tone[t] * phasor, for `count` samples of each of the rows.
void mix_rows(const std::complex<float>* const* from,
              std::complex<float>* const* to,
              size_t rows,
              const std::complex<float>* tone,
              std::complex<float> phasor,
              size_t count);

//! Real taps as filter_rows() reads them: each one twice, and then zeros to fill a
//! vector.
std::vector<float> doubled_taps(const std::vector<double>& taps);

//! to[i][0] = the sum over k of taps[k] * from[i][k].
void filter_rows(const std::complex<float>* const* from,
                 std::complex<float>* const* to,
                 size_t rows,
                 const std::vector<float>& doubled);

//! The taps for two outputs in a row: those of the first, and then of the second.
std::vector<float> paired_taps(const std::vector<double>& taps, size_t decimation);

//! to[i][t] = the sum over k of taps[k] * from[i][t * decimation + k], for t < 2 * pairs.
//! Loads set the pace, and each serves both outputs of a pair.
void decimate_rows(const std::complex<float>* const* from,
                   std::complex<float>* const* to,
                   size_t rows,
                   const std::vector<float>& paired,
                   size_t decimation,
                   size_t pairs);

} // namespace gr::mmrank
