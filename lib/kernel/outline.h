// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::mmrank {

//! Where a signal begins and ends, in bands from the middle of band 0.
struct outline {
    double low, high;
    double centre; // of its power
    double energy; // between its edges
    double peak;   // in its strongest band
};

//! The edges lie where it has fallen by 20 dB, past its last band within 12 dB of its
//! peak. So a notch is inside, and the lobes of square pulses, 13 dB down, are outside.
//! If that leaves out over a quarter of its power, they hold 96% of it instead.
outline outline_of(const float* spectrum, size_t bands);

//! Sets a bit for each frame in which a signal is above this share of its level. One that
//! is too faint to tell is on wherever its power was measured, and so is not 0.
//! `width` is the number of bands over which that power was summed.
void mark_frames_on(
    const float* power, size_t frames, double width, double share, char* bits);

} // namespace gr::mmrank
