// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_queue.h"
#include <cstdint>
#include <vector>

namespace gr::mmrank {

/*!
 * Takes one channel out of each of n streams: to baseband, filtered, and at any new rate.
 *
 * After mixing, a short filter decimates to a few times the bandwidth, and a polyphase
 * filter shapes and resamples that. Neither delays: output m is the input at start + m *
 * step.
 */
class channel_filter
{
public:
    using sample = std::complex<float>;

    //! All are in input samples, or cycles per input sample.
    struct tuning {
        double frequency, bandwidth, step, start;
    };

    //! The stop band begins this share of the bandwidth beyond each edge.
    static constexpr double skirt = 0.2;

    //! Each stream is also multiplied by its factor.
    channel_filter(const tuning& wanted,
                   const std::vector<std::complex<double>>& factors);

    void push(const sample* const* inputs, size_t first, size_t count);

    //! No more will be pushed. The outputs up to that time can then all be pulled.
    void finish();
    bool is_finished() const { return d_is_finished; }

    //! Whether pull() has this many to write.
    bool has_outputs(size_t count) const;

    //! Writes up to `room` outputs from index `first`, and returns how many.
    size_t pull(sample* const* outputs, size_t first, size_t room);

    //! The time of the next output, from the next sample to be pushed.
    double lead() const { return time_of(d_pulled) - double(d_pushed); }

private:
    double time_of(uint64_t output) const
    {
        return d_tuning.start + output * d_tuning.step;
    }
    void decimate();
    void set_phase(double phase);

    const tuning d_tuning;
    const std::vector<sample> d_factors;
    const size_t d_decimation;
    std::vector<sample> d_tone;
    std::vector<float> d_coarse_taps, d_fine_taps, d_phase_taps;
    sample_queue d_wide, d_middle;
    std::vector<const sample*> d_from;
    std::vector<sample*> d_to;
    uint64_t d_pushed = 0, d_pulled = 0, d_dropped = 0; //!< the last are from d_middle
    double d_turns = 0, d_phase = -1;
    bool d_is_finished = false;
};

} // namespace gr::mmrank
