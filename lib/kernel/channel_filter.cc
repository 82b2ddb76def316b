// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_filter.h"

#include "channel_steps.h"
#include "flush_denormals.h"
#include "weighted_sum.h"
#include <cmath>
#include <gnuradio/fft/window.h>
#include <utility>

namespace gr::mmrank {
namespace {

// Kaiser's formulas, for a stop band 90 dB down. The taps are per sample rate over skirt.
constexpr double kaiser_shape = 8.96, taps_per_skirt = 5.72;
constexpr double oversampling = 4.5; // between the stages, where their sum costs least
constexpr size_t piece = 512;        // samples that stay in the nearest cache
constexpr size_t phases = 64;        // the taps between two of them are interpolated

size_t reach_for(double skirt) { return std::ceil(taps_per_skirt / skirt / 2); }

//! A low-pass filter from -reach to reach, at `density` points for each sample.
std::vector<double> low_pass(double cutoff, size_t reach, size_t density)
{
    const size_t middle = reach * density;
    const std::vector<float> taper = fft::window::kaiser(2 * middle + 1, kaiser_shape);
    std::vector<double> taps(taper.size(), 2 * cutoff);
    for (size_t k = 0; k < taps.size(); ++k)
        if (const double time = (double(k) - middle) / density; k != middle)
            taps[k] = taper[k] * std::sin(2 * M_PI * cutoff * time) / (M_PI * time);
    return taps;
}

//! A factor of the step spares the second stage its interpolation. Otherwise, a multiple
//! of two keeps the loads aligned.
size_t decimation_for(double bandwidth, double step)
{
    const size_t most = std::max(1 / (oversampling * bandwidth), 1.0);
    for (size_t factor = most; 3 * factor > 2 * most; --factor)
        if (std::fmod(step, factor) == 0)
            return factor;
    return most < 8 ? most : most / 2 * 2;
}

} // namespace

channel_filter::channel_filter(const tuning& wanted,
                               const std::vector<std::complex<double>>& factors)
    : d_tuning(wanted),
      d_factors(factors.begin(), factors.end()),
      d_decimation(decimation_for(wanted.bandwidth, wanted.step)),
      d_wide(factors.size()),
      d_middle(factors.size()),
      d_from(factors.size()),
      d_to(factors.size())
{
    for (size_t t = 0; t < piece; ++t)
        d_tone.emplace_back(std::polar(1.0, -2 * M_PI * wanted.frequency * t));

    // What aliases to beyond the second stage's skirt does no harm.
    const double rate = 1.0 / d_decimation, width = wanted.bandwidth;
    const size_t coarse_reach = rate < 1 ? reach_for(rate - width * (1 + skirt)) : 0;
    d_coarse_taps =
        paired_taps(rate < 1 ? low_pass((rate - width * skirt) / 2, coarse_reach, 1)
                             : std::vector{ 1.0 },
                    d_decimation);

    const size_t fine_reach = reach_for(skirt * width / rate);
    const std::vector<double> fine =
        low_pass((1 + skirt) * width / rate / 2, fine_reach, phases);
    std::vector<double> taps(2 * fine_reach);
    for (size_t phase = 0; phase <= phases; ++phase) {
        for (size_t k = 0; k < taps.size(); ++k)
            taps[k] = fine[(k + 1) * phases - phase];
        d_phase_taps = doubled_taps(taps);
        d_fine_taps.insert(d_fine_taps.end(), d_phase_taps.begin(), d_phase_taps.end());
    }
    d_wide.add_zeros(coarse_reach + fine_reach * d_decimation); // for the time before
}

void channel_filter::push(const sample* const* inputs, size_t first, size_t count)
{
    [[maybe_unused]] const flush_denormals fast;
    for (const size_t end = first + count; first < end;) {
        const size_t place = d_pushed % piece,
                     taken = std::min(piece - place, end - first);
        const size_t at = d_wide.extend(taken);
        for (size_t i = 0; i < d_from.size(); ++i) {
            d_from[i] = inputs[i] + first;
            d_to[i] = d_wide[i] + at;
        }
        const sample phasor(std::polar(1.0, -2 * M_PI * d_turns));
        mix_rows(d_from.data(), d_to.data(), d_to.size(), &d_tone[place], phasor, taken);
        first += taken;
        if ((d_pushed += taken) % piece == 0)
            d_turns = std::remainder(d_turns + d_tuning.frequency * piece, 1);
        decimate();
    }
}

void channel_filter::finish()
{
    d_wide.add_zeros(d_coarse_taps.size() / 4 +
                     (d_phase_taps.size() / 2 + 2) * d_decimation);
    decimate();
    d_is_finished = true;
}

void channel_filter::decimate()
{
    const size_t length = d_coarse_taps.size() / 4;
    if (d_wide.size() < length)
        return;
    const size_t pairs = (d_wide.size() - length) / (2 * d_decimation) + 1;
    const size_t at = d_middle.extend(2 * pairs);
    for (size_t i = 0; i < d_from.size(); ++i) {
        d_from[i] = d_wide[i];
        d_to[i] = d_middle[i] + at;
    }
    decimate_rows(
        d_from.data(), d_to.data(), d_to.size(), d_coarse_taps, d_decimation, pairs);
    d_wide.drop_first(2 * pairs * d_decimation);
}

bool channel_filter::has_outputs(size_t count) const
{
    const double time = time_of(d_pulled + count - 1);
    const uint64_t end = uint64_t(time / d_decimation) + 1 + d_phase_taps.size() / 2;
    return time < d_pushed && end <= d_dropped + d_middle.size();
}

size_t channel_filter::pull(sample* const* outputs, size_t first, size_t room)
{
    [[maybe_unused]] const flush_denormals fast;
    size_t count = 0;
    for (; count < room && has_outputs(1); ++count, ++d_pulled) {
        const double place = time_of(d_pulled) / d_decimation;
        const uint64_t whole = place;
        set_phase((place - whole) * phases);
        for (size_t i = 0; i < d_from.size(); ++i) {
            d_from[i] = d_middle[i] + (whole + 1 - d_dropped);
            d_to[i] = outputs[i] + first + count;
        }
        filter_rows(d_from.data(), d_to.data(), d_to.size(), d_phase_taps);
        for (size_t i = 0; i < d_to.size(); ++i)
            *d_to[i] *= d_factors[i];
    }
    const size_t unused = std::min<uint64_t>(
        uint64_t(time_of(d_pulled) / d_decimation) - d_dropped, d_middle.size());
    d_middle.drop_first(unused);
    d_dropped += unused;
    return count;
}

void channel_filter::set_phase(double phase)
{
    if (std::exchange(d_phase, phase) == phase)
        return;
    const size_t before = phase, length = d_phase_taps.size();
    const float* const rows[] = { &d_fine_taps[before * length],
                                  &d_fine_taps[(before + 1) * length] };
    const sample shares[] = { float(before + 1 - phase), float(phase - before) };
    weighted_sum(rows, shares, 2, 0, true, length, d_phase_taps.data());
}

} // namespace gr::mmrank
