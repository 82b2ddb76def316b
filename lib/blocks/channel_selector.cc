// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_selector.h"

#include "window_follower.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/io_signature.h>
#include <tuple>

namespace gr::mmrank {
namespace {

const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
const pmt::pmt_t discontinuity_key = pmt::intern("discontinuity");
constexpr size_t piece = 2048; // samples that stay in the cache
constexpr double narrowest =
    1e-6; // of the input's rate: the filter's length must be bounded

bool is_same_channel(const channel_selector::settings& a,
                     const channel_selector::settings& b)
{
    return std::tie(a.sample_rate, a.centre, a.frequency, a.bandwidth, a.delays) ==
           std::tie(b.sample_rate, b.centre, b.frequency, b.bandwidth, b.delays);
}

} // namespace

channel_selector::channel_selector(size_t num_inputs, double output_rate, size_t batch)
    : gr::block("channel_selector",
                io_signature::make(num_inputs, num_inputs, sizeof(gr_complex)),
                io_signature::make(num_inputs, num_inputs, sizeof(gr_complex))),
      n(num_inputs),
      d_batch(batch),
      d_output_rate(output_rate)
{
    // The scheduler sizes the buffers upstream by this rate. Short ones wake it too
    // often.
    set_relative_rate(1, 16384);
    set_tag_propagation_policy(TPP_DONT);
}

void channel_selector::configure(const settings& wanted)
{
    const std::lock_guard lock(d_mutex);
    d_asked = wanted;
}

bool channel_selector::start()
{
    const std::lock_guard lock(d_mutex);
    if (d_run.is_new_run(*this))
        d_tagged_rate = d_tagged_centre = std::nullopt;
    d_filter.reset();
    d_sources.assign(n, {});
    d_tags_read = 0;
    return true;
}

// The scheduler ends a block that asks for more than a finished input holds.
void channel_selector::forecast(int, gr_vector_int& required)
{
    const bool has_work =
        outputs_due(0) || (d_filter && !d_filter->is_finished() && have_inputs_ended(0));
    std::fill(required.begin(), required.end(), !has_work);
}

int channel_selector::general_work(int room,
                                   gr_vector_int& available,
                                   gr_vector_const_void_star& inputs,
                                   gr_vector_void_star& outputs)
{
    const std::lock_guard lock(d_mutex);
    const size_t samples = *std::min_element(available.begin(), available.end());
    size_t read = 0, written = 0, untagged = 0;
    while (true) {
        if (const size_t due = outputs_due(written)) {
            if (written == size_t(room))
                break;
            written +=
                d_filter->pull(reinterpret_cast<gr_complex* const*>(outputs.data()),
                               written,
                               std::min(due, room - written));
            continue;
        }
        const bool is_open = d_filter && !d_filter->is_finished();
        if (read == samples && !(is_open && have_inputs_ended(samples)))
            break;
        if (read == untagged && read < samples)
            untagged = read_tags(read, samples, written);

        if (is_open && (read == samples || !is_same_channel(in_force(), d_tuned))) {
            d_filter->finish();
        } else if (is_open) {
            const size_t count = std::min(untagged - read, piece);
            d_filter->push(
                reinterpret_cast<const gr_complex* const*>(inputs.data()), read, count);
            read += count;
        } else if (in_force().sample_rate) {
            tune(nitems_read(0) + read, written);
        } else {
            if (!std::exchange(d_has_warned, true))
                d_logger->warn(
                    "there is no output until sample_rate or an rx_rate tag comes");
            read = untagged;
        }
    }
    consume_each(read);
    return written;
}

size_t channel_selector::outputs_due(size_t written)
{
    const size_t rest = d_batch - (nitems_written(0) + written) % d_batch;
    return d_filter && d_filter->has_outputs(d_filter->is_finished() ? 1 : rest) ? rest
                                                                                 : 0;
}

bool channel_selector::have_inputs_ended(size_t used) const
{
    for (size_t port = 0; port < n; ++port)
        if (ends_after(*this, port, used))
            return true;
    return false;
}

// Acts on the tags of sample `at`, and returns the next tagged sample, or `end`.
size_t channel_selector::read_tags(size_t at, size_t end, size_t written)
{
    const uint64_t sample = nitems_read(0) + at;
    const uint64_t item = next_output(written).first;
    const bool is_new = std::exchange(d_tags_read, sample + 1) <= sample;
    bool breaks = false, has_time = false;
    std::vector<tag_t> tags, heeded;
    for (size_t port = 0; port < n; ++port, heeded.clear()) {
        get_tags_in_window(tags, port, at, end);
        for (const tag_t& tag : tags) {
            if (tag.offset > sample)
                end = std::min<size_t>(end, tag.offset - nitems_read(0));
            if (tag.offset > sample || !is_new)
                continue;
            if (tag.key != source_state::rate_key || d_asked.follows_tags)
                heeded.push_back(tag);
            if (tag.key == source_state::time_key)
                has_time = true;
            else if (port == 0 &&
                     (tag.key == source_state::rate_key || tag.key == frequency_key))
                hear_radio(tag);
            else if (port == 0 && tag.key != discontinuity_key)
                add_item_tag(0, item, tag.key, tag.value, tag.srcid);
        }
        // The clock is checked against the rate, wherever that came from.
        if (const auto rate = in_force().sample_rate;
            rate && rate != d_sources[port].rate()) {
            heeded.emplace_back().key = source_state::rate_key;
            heeded.back().value = pmt::from_double(*rate);
        }
        breaks |= d_sources[port].read(sample, heeded.begin(), heeded.end());
    }
    // A retune tags both of these itself.
    if (d_filter && is_same_channel(in_force(), d_tuned)) {
        if (breaks)
            add_item_tag(0, item, discontinuity_key, pmt::PMT_T);
        if (has_time)
            tag_time(sample, written);
    }
    return end;
}

void channel_selector::hear_radio(const tag_t& tag)
{
    const bool is_rate = tag.key == source_state::rate_key;
    const double value = pmt::is_uint64(tag.value) ? pmt::to_uint64(tag.value)
                         : pmt::is_integer(tag.value) || pmt::is_real(tag.value)
                             ? pmt::to_double(tag.value)
                             : NAN;
    if (!std::isfinite(value) || (is_rate && value <= 0))
        return;
    const double typed = is_rate ? d_asked.sample_rate.value_or(0) : d_asked.centre;
    const bool is_first =
        !std::exchange(is_rate ? d_tagged_rate : d_tagged_centre, value);
    if (is_first && d_asked.follows_tags && typed && std::abs(value / typed - 1) > 1e-4)
        d_logger->warn(
            "the stream's {} tag says {:.10g} Hz, and is used in place of {:.10g}. "
            "Behind a filter that leaves the tags as they were, set follow_tags=False",
            pmt::symbol_to_string(tag.key),
            value,
            typed);
}

channel_selector::settings channel_selector::in_force() const
{
    settings made = d_asked;
    if (made.follows_tags) {
        made.sample_rate = d_tagged_rate ? d_tagged_rate : made.sample_rate;
        made.centre = d_tagged_centre.value_or(made.centre);
    }
    return made;
}

void channel_selector::tune(uint64_t sample, size_t written)
{
    const auto [item, lead] = next_output(written);
    if (d_filter)
        add_item_tag(0, item, discontinuity_key, pmt::PMT_T);
    d_tuned = in_force();
    const double rate = *d_tuned.sample_rate;
    const double frequency = d_tuned.frequency.value_or(d_tuned.centre);
    const double offset = (frequency - d_tuned.centre) / rate;
    const bool is_in_band = std::abs(offset) <= 0.5;
    if (!is_in_band && std::isfinite(frequency))
        d_logger->warn(
            "{:.10g} Hz is outside the band, which is from {:.10g} to {:.10g} Hz, "
            "so the output is zeros",
            frequency,
            d_tuned.centre - rate / 2,
            d_tuned.centre + rate / 2);

    std::vector<std::complex<double>> factors(n, is_in_band);
    for (size_t i = 0; is_in_band && i < d_tuned.delays.size(); ++i)
        factors[i] = std::polar(1.0, 2 * M_PI * offset * d_tuned.delays[i]);
    d_filter.emplace(
        channel_filter::tuning{ is_in_band ? offset : 0,
                                std::clamp(d_tuned.bandwidth / rate, narrowest, widest),
                                rate / d_output_rate,
                                lead * rate },
        factors);
    add_item_tag(0, item, source_state::rate_key, pmt::from_double(d_output_rate));
    add_item_tag(0,
                 item,
                 frequency_key,
                 pmt::from_double(std::isfinite(frequency) ? frequency : d_tuned.centre));
    tag_time(sample, written);
}

void channel_selector::tag_time(uint64_t sample, size_t written)
{
    const auto time = d_sources.front().time_of(sample);
    if (!time)
        return;
    const auto [item, lead] = next_output(written);
    const double fraction = pmt::to_double(pmt::tuple_ref(*time, 1)) + lead;
    const uint64_t seconds =
        pmt::to_uint64(pmt::tuple_ref(*time, 0)) + uint64_t(fraction);
    add_item_tag(0,
                 item,
                 source_state::time_key,
                 pmt::make_tuple(pmt::from_uint64(seconds),
                                 pmt::from_double(fraction - std::floor(fraction))));
}

// The first output at or after the next input sample, and by how many seconds it is
// later.
std::pair<uint64_t, double> channel_selector::next_output(size_t written)
{
    const double lead = d_filter ? d_filter->lead() / *d_tuned.sample_rate : 0;
    const double pending = std::max(std::ceil(-lead * d_output_rate - 1e-6), 0.0);
    return { nitems_written(0) + written + uint64_t(pending),
             std::max(lead + pending / d_output_rate, 0.0) };
}

} // namespace gr::mmrank
