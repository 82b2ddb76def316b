// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "run_watch.h"
#include <deque>
#include <gnuradio/block.h>
#include <gnuradio/mmrank/window_layout.h>
#include <mutex>

namespace gr::mmrank {

/*!
 * The base of the blocks that pass samples on in step with their windows' results.
 *
 * It takes n streams and then streams of one item per window, and gives n streams. Each
 * window has a first sample that must wait for its items. A block that looks ahead puts
 * that near the window's start. It then queues the samples that the buffers cannot hold,
 * and lets the last ones out when the windows end. So a window may have any length.
 */
class window_follower : virtual public gr::block
{
public:
    //! With lookahead, a window's items may wait for the next `hold` - 1 windows to end.
    void set_hold(uint64_t hold);

    //! Says that each output has a sink that only keeps it connected. An output with no
    //! other reader then gets no tags, and need not be written.
    void expect_drains() { d_has_drains = true; }

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    window_follower(const window_layout& layout, bool looks_ahead);

    //! The n streams, and then ports with these item sizes.
    static io_signature::sptr ports(const window_layout& layout,
                                    const std::vector<size_t>& per_window = {});

    //! The first sample that cannot go out before this window's items have come.
    virtual uint64_t first_waiting(uint64_t window) const = 0;

    //! The streams begin at sample 0 again: in a new run, or after unlock().
    virtual void begin(bool is_new_run) = 0;

    //! Takes a window's items, when position() is first_waiting(window).
    virtual void adopt(uint64_t window, const void* const* items) = 0;

    //! Writes `count` samples from position() on.
    virtual void act(const void* const* from, void* const* to, size_t count) = 0;

    //! Whether an input's tag goes on to its output. It is asked before act() gets there.
    virtual bool passes(size_t /*port*/, const tag_t&) { return true; }

    //! The samples by which act() delays a stream. Its tags are delayed as much.
    virtual uint64_t delay(size_t /*port*/) const { return 0; }

    //! The next sample to go out.
    uint64_t position() const { return d_position; }

    bool is_read(size_t port) const { return d_is_read[port]; }

    void tag_all(uint64_t sample, const pmt::pmt_t& key, const pmt::pmt_t& value);

    const window_layout d_layout;
    const size_t n;
    const bool d_looks_ahead;
    std::mutex d_mutex; //!< held during all the calls above

private:
    //! Samples that have left the input buffers: `length` of each stream in turn.
    struct queued_piece {
        std::vector<char> bytes;
        size_t length, sent;
    };

    bool is_waiting() const;
    bool have_windows_ended(size_t used);
    uint64_t must_read_until();
    void fetch_tags(size_t samples);
    void send(size_t count, gr_vector_void_star& outputs, size_t written);
    void enqueue(const gr_vector_const_void_star& inputs, size_t first, size_t count);

    run_watch d_run;
    uint64_t d_hold = 1, d_position = 0, d_window = 0, d_tags_fetched = 0;
    bool d_has_drains = false, d_is_past_windows = false;
    std::vector<bool> d_is_read;
    std::deque<queued_piece> d_queue;
    std::vector<std::deque<tag_t>> d_waiting_tags;
    std::vector<tag_t> d_tags;
    std::vector<const void*> d_from, d_items;
    std::vector<void*> d_to;
};

//! Whether no item will follow the first `used` that an input now holds.
bool ends_after(const gr::block& block, size_t port, size_t used);

} // namespace gr::mmrank
