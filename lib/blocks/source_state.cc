// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_state.h"

#include <cmath>
#include <utility>

namespace gr::mmrank {
namespace {

const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
const pmt::pmt_t discontinuity_key = pmt::intern("discontinuity");
const pmt::pmt_t noise_source_key = pmt::intern("noise_source");
const pmt::pmt_t phase_state_key = pmt::intern("phase_state");
const pmt::pmt_t nulled_key = pmt::intern("nulled");
constexpr double phase_converged = 4; // Heimdall v2's code

std::optional<double> number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    return std::nullopt;
}

// UHD gives (seconds, fraction). Some sources give a pair, or one number.
std::optional<std::pair<double, double>> seconds_and_fraction(const pmt::pmt_t& value)
{
    std::optional<double> seconds = number(value), fraction = 0.0;
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        seconds = number(pmt::tuple_ref(value, 0));
        fraction = number(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        seconds = number(pmt::car(value));
        fraction = number(pmt::cdr(value));
    }
    if (!seconds || !fraction || !(*seconds >= 0 && *seconds < 1e18) ||
        !std::isfinite(*fraction))
        return std::nullopt;
    return std::pair(std::floor(*seconds), *seconds - std::floor(*seconds) + *fraction);
}

} // namespace

bool source_state::read(uint64_t sample, tag_iterator first, tag_iterator last)
{
    std::optional<stamp> time;
    std::optional<double> rate, frequency;
    bool breaks = false;
    for (auto tag = first; tag != last; ++tag) {
        if (tag->key == time_key) {
            if (const auto given = seconds_and_fraction(tag->value))
                time = { sample, uint64_t(given->first), given->second };
        } else if (tag->key == rate_key) {
            if (number(tag->value) > 0.0)
                rate = number(tag->value);
        } else if (tag->key == frequency_key)
            frequency = number(tag->value);
        else if (tag->key == discontinuity_key)
            breaks = true;
        else if (tag->key == noise_source_key)
            d_noise_source = pmt::is_true(tag->value) && number(tag->value) != 0.0;
        else if (tag->key == phase_state_key)
            d_phase_converged = number(tag->value) == phase_converged;
        else if (tag->key == nulled_key && pmt::is_integer(tag->value)) {
            const size_t nulled = std::max(pmt::to_long(tag->value), 0L);
            breaks |= std::exchange(d_nulled, nulled) != nulled;
        }
    }

    const auto expected = expected_at(sample);
    breaks |= (rate && rate != d_rate) || (frequency && frequency != d_frequency);
    if (time && expected) {
        const double late = double(int64_t(time->seconds - expected->seconds)) +
                            time->fraction - expected->fraction;
        breaks |= std::abs(late) * *d_rate > 0.5;
    } else {
        // A time that cannot be checked may hide a loss. A radio with no clock shows an
        // overflow only by repeating both its settings.
        breaks |= time || (rate && frequency);
    }

    if (time || rate)
        d_clock = time ? time : expected;
    d_rate = rate ? rate : d_rate;
    d_frequency = frequency ? frequency : d_frequency;
    return breaks;
}

std::optional<source_state::stamp> source_state::expected_at(uint64_t sample) const
{
    if (!d_clock || !d_rate)
        return std::nullopt;
    const double elapsed = d_clock->fraction + double(sample - d_clock->sample) / *d_rate;
    const double whole = std::floor(elapsed);
    if (!(std::abs(whole) < 1e18))
        return std::nullopt;
    return stamp{ sample, d_clock->seconds + int64_t(whole), elapsed - whole };
}

std::optional<pmt::pmt_t> source_state::time_of(uint64_t sample) const
{
    const auto time = expected_at(sample);
    if (!time)
        return std::nullopt;
    return pmt::make_tuple(pmt::from_uint64(time->seconds),
                           pmt::from_double(time->fraction));
}

} // namespace gr::mmrank
