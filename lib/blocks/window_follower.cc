// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_follower.h"

#include <algorithm>
#include <gnuradio/io_signature.h>

namespace gr::mmrank {
namespace {

const char* item_at(const void* items, size_t index, size_t size)
{
    return static_cast<const char*>(items) + index * size;
}

} // namespace

bool ends_after(const gr::block& block, size_t port, size_t used)
{
    const buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && size_t(reader->items_available()) == used;
}

window_follower::window_follower(const window_layout& layout, bool looks_ahead)
    : d_layout(layout),
      n(layout.num_inputs),
      d_looks_ahead(looks_ahead),
      d_is_read(n),
      d_waiting_tags(n),
      d_from(n),
      d_items(input_signature()->max_streams() - n),
      d_to(n)
{
    set_tag_propagation_policy(TPP_DONT);
    // Each call wakes every block downstream, so it should move many samples.
    for (size_t port = 0; port < n; ++port)
        set_min_output_buffer(port, n <= 32 ? 1 << 16 : 1 << 13);
}

io_signature::sptr window_follower::ports(const window_layout& layout,
                                          const std::vector<size_t>& per_window)
{
    layout.check();
    std::vector<int> sizes(layout.num_inputs, int(layout.sample_size()));
    sizes.insert(sizes.end(), per_window.begin(), per_window.end());
    return io_signature::makev(sizes.size(), sizes.size(), sizes);
}

void window_follower::set_hold(uint64_t hold)
{
    const std::lock_guard lock(d_mutex);
    if (std::exchange(d_hold, hold) < hold && detail())
        detail()
            ->d_tpb.notify_msg(); // it may be asleep on samples that it must now queue
}

bool window_follower::start()
{
    const std::lock_guard lock(d_mutex);
    d_position = d_window = d_tags_fetched = 0;
    d_is_past_windows = false;
    d_queue.clear();
    d_waiting_tags.assign(n, {});
    for (size_t port = 0; port < n; ++port)
        d_is_read[port] = !d_has_drains || detail()->output(port)->nreaders() > 1;
    begin(d_run.is_new_run(*this));
    // The scheduler records each buffer's size as a maximum, and would warn next time.
    for (size_t port = 0; port < n; ++port)
        if (max_output_buffer(port) >= min_output_buffer(port))
            set_max_output_buffer(port, -1);
    return true;
}

// The scheduler ends a block that asks for more than a finished input holds. So this asks
// only for what the next step needs.
void window_follower::forecast(int, gr_vector_int& required)
{
    const std::lock_guard lock(d_mutex);
    bool needs_items = is_waiting();
    // A window that has gone out whole is still taken, or its other readers would end
    // early.
    bool needs_samples =
        d_queue.empty() && !(needs_items && d_position > d_layout.offset(d_window));
    if (needs_items && d_looks_ahead) {
        const auto has_samples = [&](size_t port) {
            const buffer_reader_sptr reader = detail()->input(port);
            const gr::thread::scoped_lock reading(*reader->mutex());
            return reader->items_available() > 0;
        };
        bool can_queue = nitems_read(0) < must_read_until();
        for (size_t port = 0; port < n && can_queue; ++port)
            can_queue = has_samples(port);
        needs_items = !can_queue && !have_windows_ended(0);
        needs_samples |= can_queue;
    }
    std::fill_n(required.begin(), n, needs_samples);
    std::fill(required.begin() + n, required.end(), needs_items);
}

int window_follower::general_work(int room,
                                  gr_vector_int& available,
                                  gr_vector_const_void_star& inputs,
                                  gr_vector_void_star& outputs)
{
    const std::lock_guard lock(d_mutex);
    const size_t samples = *std::min_element(available.begin(), available.begin() + n);
    const size_t windows = *std::min_element(available.begin() + n, available.end());
    const size_t size = d_layout.sample_size();
    fetch_tags(samples);

    size_t read = 0, written = 0, used = 0;
    while (true) {
        if (is_waiting() && used < windows) {
            for (size_t k = 0; k < d_items.size(); ++k)
                d_items[k] = item_at(
                    inputs[n + k], used, input_signature()->sizeof_stream_item(n + k));
            adopt(d_window++, d_items.data());
            ++used;
            continue;
        }
        if (is_waiting() &&
            !(d_is_past_windows = d_looks_ahead && have_windows_ended(used)))
            break;

        queued_piece* const piece = d_queue.empty() ? nullptr : &d_queue.front();
        const size_t count = std::min<uint64_t>(
            { room - written,
              piece ? piece->length - piece->sent : samples - read,
              d_is_past_windows ? UINT64_MAX : first_waiting(d_window) - d_position });
        if (count == 0)
            break;
        for (size_t i = 0; i < n; ++i)
            d_from[i] =
                piece
                    ? item_at(piece->bytes.data(), i * piece->length + piece->sent, size)
                    : item_at(inputs[i], read, size);
        send(count, outputs, written);
        written += count;
        if (!piece)
            read += count;
        else if ((piece->sent += count) == piece->length)
            d_queue.pop_front();
    }

    if (d_looks_ahead && is_waiting()) {
        const uint64_t until =
            std::max(must_read_until(), nitems_read(0)) - nitems_read(0);
        const size_t end = std::clamp<uint64_t>(until, read, samples);
        enqueue(inputs, read, end - read);
        read = end;
    }
    for (size_t port = 0; port < inputs.size(); ++port)
        consume(port, port < n ? read : used);
    return written;
}

void window_follower::tag_all(uint64_t sample,
                              const pmt::pmt_t& key,
                              const pmt::pmt_t& value)
{
    tag_t tag;
    tag.offset = sample;
    tag.key = key;
    tag.value = value;
    for (size_t port = 0; port < n; ++port)
        if (is_read(port))
            add_item_tag(port, tag);
}

bool window_follower::is_waiting() const
{
    return !d_is_past_windows && d_position >= first_waiting(d_window);
}

bool window_follower::have_windows_ended(size_t used)
{
    for (size_t k = 0; k < d_items.size(); ++k)
        if (ends_after(*this, n + k, used))
            return true;
    return false;
}

// The input buffers are shared with the block that makes the windows. It can reach the
// end of the window that is waited for only if this block has read to within a buffer of
// it.
uint64_t window_follower::must_read_until()
{
    int shortest = INT32_MAX;
    for (size_t port = 0; port < n; ++port)
        shortest =
            std::min(shortest, detail()->input(port)->max_possible_items_available());
    const uint64_t later = std::min<uint64_t>(d_hold - 1, INT64_MAX / d_layout.hop);
    const uint64_t end = d_layout.offset(d_window + later) + 1;
    return end - std::min<uint64_t>(end, shortest / 2);
}

void window_follower::fetch_tags(size_t samples)
{
    const uint64_t end = nitems_read(0) + samples;
    for (size_t port = 0; port < n && d_tags_fetched < end; ++port) {
        get_tags_in_range(d_tags, port, d_tags_fetched, end);
        for (const tag_t& tag : d_tags)
            if (passes(port, tag) && is_read(port))
                d_waiting_tags[port].push_back(tag);
    }
    d_tags_fetched = end;
}

void window_follower::send(size_t count, gr_vector_void_star& outputs, size_t written)
{
    for (size_t i = 0; i < n; ++i)
        d_to[i] = static_cast<char*>(outputs[i]) + written * d_layout.sample_size();
    act(d_from.data(), d_to.data(), count);
    for (size_t port = 0; port < n; ++port)
        for (auto& tags = d_waiting_tags[port];
             !tags.empty() && tags.front().offset + delay(port) < d_position + count;
             tags.pop_front()) {
            // A delay that has just shrunk skips samples. Their tags go on the next one.
            tags.front().offset = std::max(tags.front().offset + delay(port), d_position);
            add_item_tag(port, tags.front());
        }
    d_position += count;
}

void window_follower::enqueue(const gr_vector_const_void_star& inputs,
                              size_t first,
                              size_t count)
{
    if (count == 0)
        return;
    const size_t size = d_layout.sample_size();
    std::vector<char>& bytes = d_queue.emplace_back(queued_piece{ {}, count, 0 }).bytes;
    bytes.reserve(n * count * size);
    for (size_t i = 0; i < n; ++i)
        bytes.insert(bytes.end(),
                     item_at(inputs[i], first, size),
                     item_at(inputs[i], first + count, size));
}

} // namespace gr::mmrank
