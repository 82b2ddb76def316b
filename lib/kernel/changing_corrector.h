// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mmrank/channel_corrector.h>
#include <gnuradio/mmrank/window_layout.h>
#include <optional>

namespace gr::mmrank {

//! A channel_corrector whose settings can change in mid-stream. A new one first hears the
//! latest samples again. Otherwise its channels would start at different times, and a
//! jammer would get through meanwhile.
class changing_corrector
{
public:
    //! The most samples that one call to correct() may bring.
    static constexpr size_t capacity = 1024;

    explicit changing_corrector(const window_layout& layout);

    //! Throws std::invalid_argument if change() would.
    void check(const front_end& settings) const;

    //! Returns whether a channel's delay changes, so that its stream jumps.
    bool change(const front_end& settings);

    //! Forgets the samples so far.
    void restart();

    //! Returns the corrected channels, valid until the next call.
    const void* const* correct(const void* const* inputs, size_t count);

    //! By how many whole samples a channel comes out late.
    uint64_t delay(size_t channel) const { return d_delays[channel]; }

private:
    void make_corrector();

    const window_layout d_layout;
    front_end d_settings;
    std::optional<channel_corrector> d_corrector;
    std::vector<uint64_t> d_delays;
    std::vector<std::vector<char>> d_latest;
};

} // namespace gr::mmrank
