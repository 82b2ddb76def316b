// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <gnuradio/mmrank/api.h>

namespace gr::mmrank {

/*!
 * \brief The streams, and the grid of windows laid over them.
 *
 * Window k holds frames [k*hop, k*hop + window). A frame is `bands` samples.
 */
struct MMRANK_API window_layout {
    int64_t num_inputs = 2;
    int64_t window = 2;
    int64_t hop = 2;
    bool real = false;     //!< The inputs are float, not std::complex<float>.
    int64_t bands = 1;     //!< Above 1, an FFT splits the inputs into this many bands.
    int64_t subarrays = 1; //!< Above 1, this many overlapping subarrays are averaged.

    //! Throws std::invalid_argument that names the first field out of range.
    void check() const;

    //! Rows of each covariance matrix.
    int64_t dimension() const { return num_inputs - subarrays + 1; }

    size_t sample_size() const
    {
        return real ? sizeof(float) : sizeof(std::complex<float>);
    }

    //! The index of the last sample of window `index`.
    uint64_t offset(uint64_t index) const { return (index * hop + window) * bands - 1; }

    //! How many windows are whole after this many samples.
    uint64_t windows_in(uint64_t samples) const
    {
        const uint64_t frames = samples / bands;
        return frames < uint64_t(window) ? 0 : (frames - window) / hop + 1;
    }
};

} // namespace gr::mmrank
