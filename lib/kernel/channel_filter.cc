// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_filter.h"

#include "complex_dots.h"
#include "flush_denormals.h"
#include "weighted_sum.h"
#include <cmath>
#include <gnuradio/fft/window.h>

namespace gr::mmrank {
namespace {

// Kaiser's formulas, for a stop band 90 dB down. The taps are per sample rate over skirt.
constexpr double kaiser_shape = 8.96, taps_per_skirt = 5.72;
constexpr double oversampling = 4.5; // between the stages, where their sum costs least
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

const float* floats(const std::complex<float>* samples)
{
    return reinterpret_cast<const float*>(samples);
}

} // namespace

channel_filter::channel_filter(const tuning& wanted,
                               const std::vector<std::complex<double>>& factors)
    : d_tuning(wanted),
      d_factors(factors),
      d_decimation(std::max(1 / (oversampling * wanted.bandwidth), 1.0)),
      d_rows(factors.size()),
      d_sums(factors.size())
{
    // What aliases to beyond the second stage's skirt does no harm.
    const double rate = 1.0 / d_decimation, width = wanted.bandwidth;
    d_coarse_reach = d_decimation > 1 ? reach_for(rate - width * (1 + skirt)) : 0;
    const std::vector<double> coarse =
        d_decimation > 1 ? low_pass((rate - width * skirt) / 2, d_coarse_reach, 1)
                         : std::vector{ 1.0 };
    std::vector<std::complex<double>> taps;
    for (size_t k = 0; k < coarse.size(); ++k)
        taps.push_back(
            coarse[k] *
            std::polar(1.0, -2 * M_PI * wanted.frequency * (double(k) - d_coarse_reach)));
    d_coarse_taps = arrange_taps(taps);

    d_fine_reach = reach_for(skirt * width / rate);
    const std::vector<double> fine =
        low_pass((1 + skirt) * width / rate / 2, d_fine_reach, phases);
    taps.resize(2 * d_fine_reach);
    for (size_t phase = 0; phase <= phases; ++phase) {
        for (size_t k = 0; k < taps.size(); ++k)
            taps[k] = fine[(k + 1) * phases - phase];
        d_phase_taps = arrange_taps(taps);
        d_fine_taps.insert(d_fine_taps.end(), d_phase_taps.begin(), d_phase_taps.end());
    }

    // Zeros stand in for the samples before the first.
    const size_t before = d_fine_reach * d_decimation;
    d_wide.assign(factors.size(), std::vector<sample>(d_coarse_reach + before));
    d_middle.resize(factors.size());
    d_turns = wanted.frequency * before;
}

void channel_filter::push(const sample* const* inputs, size_t first, size_t count)
{
    for (size_t i = 0; i < d_wide.size(); ++i)
        d_wide[i].insert(d_wide[i].end(), inputs[i] + first, inputs[i] + first + count);
    d_pushed += count;
    decimate();
}

void channel_filter::finish()
{
    const size_t zeros =
        (d_coarse_taps.size() + d_phase_taps.size() * d_decimation) / 4 + d_decimation;
    for (auto& channel : d_wide)
        channel.resize(channel.size() + zeros);
    decimate();
    d_is_finished = true;
}

void channel_filter::decimate()
{
    [[maybe_unused]] const flush_denormals fast;
    const size_t length = d_coarse_taps.size() / 4, held = d_wide.front().size();
    const size_t count = held < length ? 0 : (held - length) / d_decimation + 1;
    const size_t first = d_middle.front().size();
    for (auto& channel : d_middle)
        channel.resize(first + count);

    const double turns_each = -d_tuning.frequency * d_decimation;
    const auto turn = std::polar(1.0, 2 * M_PI * turns_each);
    auto mixer = std::polar(1.0, 2 * M_PI * d_turns);
    for (size_t k = 0; k < count; ++k, mixer *= turn) {
        for (size_t i = 0; i < d_rows.size(); ++i)
            d_rows[i] = floats(&d_wide[i][k * d_decimation]);
        complex_dots(d_rows.data(), d_rows.size(), d_coarse_taps, d_sums.data());
        const sample single(mixer);
        for (size_t i = 0; i < d_rows.size(); ++i)
            d_middle[i][first + k] = d_sums[i] * single;
    }
    d_turns = std::remainder(d_turns + count * turns_each, 1);
    for (auto& channel : d_wide)
        channel.erase(channel.begin(), channel.begin() + count * d_decimation);
}

bool channel_filter::has_output() const
{
    const double time = time_of(d_pulled);
    const uint64_t end = uint64_t(time / d_decimation) + 1 + d_phase_taps.size() / 4;
    return time < d_pushed && end <= d_dropped + d_middle.front().size();
}

size_t channel_filter::pull(sample* const* outputs, size_t first, size_t room)
{
    [[maybe_unused]] const flush_denormals fast;
    const size_t row = d_phase_taps.size();
    size_t count = 0;
    for (double held_phase = -1; count < room && has_output(); ++count, ++d_pulled) {
        const double place = time_of(d_pulled) / d_decimation;
        const uint64_t whole = place;
        if (const double phase = (place - whole) * phases; phase != held_phase) {
            const size_t before = held_phase = phase;
            const float* const rows[] = { &d_fine_taps[before * row],
                                          &d_fine_taps[(before + 1) * row] };
            const sample shares[] = { float(before + 1 - phase), float(phase - before) };
            weighted_sum(rows, shares, 2, 0, true, row, d_phase_taps.data());
        }
        for (size_t i = 0; i < d_rows.size(); ++i)
            d_rows[i] = floats(&d_middle[i][whole + 1 - d_dropped]);
        complex_dots(d_rows.data(), d_rows.size(), d_phase_taps, d_sums.data());
        for (size_t i = 0; i < d_rows.size(); ++i)
            outputs[i][first + count] = d_sums[i] * sample(d_factors[i]);
    }

    const size_t unused = std::min<uint64_t>(
        uint64_t(time_of(d_pulled) / d_decimation) - d_dropped, d_middle.front().size());
    for (auto& channel : d_middle)
        channel.erase(channel.begin(), channel.begin() + unused);
    d_dropped += unused;
    return count;
}

} // namespace gr::mmrank
