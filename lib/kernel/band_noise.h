// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tile_counter.h"

namespace gr::mmrank {

//! Each band's noise level over a window, and what the receiver's faults may add to it.
class band_noise
{
public:
    //! Measures the plane, and puts it in units of these levels. `dc_power` is what was
    //! taken out. Returns false if the plane is not finite, or is empty.
    bool normalise(tile_plane& plane, tile_counter& counter, double dc_power);

    const std::vector<float>& levels() const { return d_level; }

    //! The share of its strongest signature that is new from one band to the next.
    float turn(size_t band) const { return d_turn[band]; }

    //! The share of a signal that may show in other directions, amid these bands.
    float leakage(size_t first, size_t stop) const;

    //! The most that distortion may add in these bands, in units of their noise. Past a
    //! real receiver's filter, that is all that was added to the noise.
    float distortion(size_t first, size_t stop) const;

private:
    void measure_turns(size_t n);

    std::vector<tile_fit> d_fits;
    std::vector<float> d_level, d_turn, d_peak, d_weight, d_added, d_sum;
    float d_leakage = 0, d_distortion = 0;
};

} // namespace gr::mmrank
