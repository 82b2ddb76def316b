// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_gatherer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <gnuradio/io_signature.h>
#include <unistd.h>

namespace gr::mmrank {
namespace {

const pmt::pmt_t frequency_key = pmt::intern("rx_freq");

double number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    return pmt::is_integer(value) || pmt::is_real(value) ? pmt::to_double(value) : NAN;
}

// A buffer is a whole number of items and of pages, so any other size would multiply it.
int whole_pages(size_t bytes)
{
    const size_t page = sysconf(_SC_PAGESIZE);
    return int((bytes + page - 1) / page * page);
}

} // namespace

window_gatherer::window_gatherer(size_t num_inputs,
                                 size_t window,
                                 size_t piece,
                                 size_t sample_size)
    : gr::block(
          "window_gatherer",
          io_signature::make(num_inputs, num_inputs, sample_size),
          io_signature::makev(
              2, 2, { whole_pages(num_inputs * piece * sample_size), sizeof(label) })),
      d_window(window),
      d_piece(piece),
      d_sample_size(sample_size),
      d_sources(num_inputs)
{
    // The scheduler sizes the buffers upstream by this rate. The true one would waste
    // memory.
    set_relative_rate(1, 16384);
    set_tag_propagation_policy(TPP_DONT);
}

// unlock() also calls this, and has emptied the buffers: the streams begin anew.
bool window_gatherer::start()
{
    d_place = d_filled = 0;
    d_sources.assign(d_sources.size(), {});
    d_frequency = NAN;
    if (d_run.is_new_run(*this))
        d_consumed = 0;
    return true;
}

void window_gatherer::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 1);
}

// The piece grows in the output buffer, over many calls, and is produced once it is
// whole.
int window_gatherer::general_work(int,
                                  gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    const size_t untagged = read_first_tags(std::min<size_t>(
        *std::min_element(ninput_items.begin(), ninput_items.end()), d_piece));
    if (std::any_of(d_sources.begin(), d_sources.end(), [](const source_state& source) {
            return source.is_suspended();
        })) {
        d_place = d_filled = 0;
        d_consumed += untagged;
        consume_each(int(untagged));
        return 0;
    }

    const size_t wanted = std::min(d_piece, d_window - d_place);
    const size_t count = std::min(untagged, wanted - d_filled);
    for (size_t i = 0; i < input_items.size(); ++i)
        std::memcpy(static_cast<char*>(output_items[0]) +
                        (i * d_piece + d_filled) * d_sample_size,
                    input_items[i],
                    count * d_sample_size);
    d_filled += count;
    const bool is_whole = d_filled == wanted;
    if (is_whole) {
        *static_cast<label*>(output_items[1]) = make_label(count);
        d_place = (d_place + wanted) % d_window;
        d_filled = 0;
    }
    d_consumed += count;
    consume_each(int(count));
    return is_whole;
}

// Acts on the tags of the first sample, and returns the samples before the next tag.
size_t window_gatherer::read_first_tags(size_t available)
{
    for (size_t i = 0; i < d_sources.size(); ++i) {
        const uint64_t first = nitems_read(i);
        get_tags_in_window(d_tags, i, 0, available);
        const auto later =
            std::find_if(d_tags.cbegin(), d_tags.cend(), [&](const tag_t& tag) {
                return tag.offset > first;
            });
        if (later != d_tags.cbegin() && d_sources[i].read(first, d_tags.cbegin(), later))
            d_place = d_filled = 0;
        for (auto tag = d_tags.cbegin(); i == 0 && tag != later; ++tag)
            if (tag->key == frequency_key)
                d_frequency = number(tag->value);
        if (later != d_tags.cend())
            available = later->offset - first;
    }
    return available;
}

// The piece ends with the next `count` samples.
window_gatherer::label window_gatherer::make_label(size_t count)
{
    const source_state& source = d_sources.front();
    label made{ d_consumed + count - d_filled,
                d_place,
                d_filled,
                source.rate().value_or(NAN),
                d_frequency,
                NAN,
                NAN };
    if (const auto time = source.time_of(nitems_read(0) + count - 1)) {
        made.seconds = double(pmt::to_uint64(pmt::tuple_ref(*time, 0)));
        made.fraction = pmt::to_double(pmt::tuple_ref(*time, 1));
    }
    return made;
}

} // namespace gr::mmrank
