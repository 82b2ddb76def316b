// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>
#include <optional>
#include <vector>

namespace gr::mmrank {

//! What one input's tags have said of the radio: its clock, its settings, its health.
class source_state
{
public:
    using tag_iterator = std::vector<tag_t>::const_iterator;

    //! Reads all the tags of one sample. Returns whether the stream breaks before it.
    bool read(uint64_t sample, tag_iterator first, tag_iterator last);

    //! Whether the radio says that these samples are not calibrated antenna data.
    bool is_suspended() const { return d_noise_source || !d_phase_converged; }

    //! The rx_time value of a sample, if the time and the rate are known.
    std::optional<pmt::pmt_t> time_of(uint64_t sample) const;

    //! How many dimensions a filter upstream has taken out of the streams.
    size_t nulled() const { return d_nulled; }

    std::optional<double> rate() const { return d_rate; }

    static inline const pmt::pmt_t time_key = pmt::intern("rx_time");
    static inline const pmt::pmt_t rate_key = pmt::intern("rx_rate");

private:
    struct stamp {
        uint64_t sample, seconds;
        double fraction;
    };

    std::optional<stamp> expected_at(uint64_t sample) const;

    std::optional<stamp> d_clock;
    std::optional<double> d_rate, d_frequency;
    size_t d_nulled = 0;
    bool d_noise_source = false, d_phase_converged = true;
};

} // namespace gr::mmrank
