// SPDX-License-Identifier: GPL-3.0-or-later
#include "rank_gate.h"

#include <algorithm>
#include <cstring>

namespace gr::mmrank {
namespace {

// GNU Radio's own squelches use these keys.
const pmt::pmt_t first_key = pmt::intern("squelch_sob");
const pmt::pmt_t last_key = pmt::intern("squelch_eob");

} // namespace

rank_gate::rank_gate(const window_layout& layout, bool looks_ahead)
    : gr::block("rank_gate", ports(layout, { sizeof(float) }), ports(layout)),
      window_follower(layout, looks_ahead)
{
}

void rank_gate::set_min_rank(long min_rank)
{
    const std::lock_guard lock(d_mutex);
    d_min_rank = min_rank;
}

// The sample before a window waits too: it is a burst's last, if that window is closed.
uint64_t rank_gate::first_waiting(uint64_t window) const
{
    return d_looks_ahead ? std::max<uint64_t>(window * d_layout.hop, 1) - 1
                         : d_layout.offset(window);
}

// A burst goes on through unlock(), so that its tags stay in pairs.
void rank_gate::begin(bool is_new_run)
{
    d_is_open = d_is_passing = d_is_passing && !is_new_run;
    d_first = d_last = {};
}

void rank_gate::adopt(uint64_t window, const void* const* items)
{
    const long rank = long(*static_cast<const float*>(items[0]));
    if (std::exchange(d_is_open, rank >= d_min_rank) == (rank >= d_min_rank))
        return;

    const uint64_t start = window * d_layout.hop;
    const uint64_t overlap = std::max<int64_t>(d_layout.window - d_layout.hop, 0);
    if (!d_is_open)
        d_last = { position() + (d_looks_ahead && window > 0 ? overlap : 0), rank };
    else if (d_last.sample != never)
        d_last = {}; // the burst before reaches this window, and so goes on
    else
        d_first = { d_looks_ahead ? start : position(), rank };
}

void rank_gate::act(const void* const* from, void* const* to, size_t count)
{
    const size_t size = d_layout.sample_size();
    for (size_t done = 0; done < count;) {
        edge& next = d_is_passing ? d_last : d_first;
        const bool turns = next.sample < position() + count;
        const size_t end = turns ? next.sample - position() + d_is_passing : count;
        for (size_t i = 0; i < n; ++i) {
            char* const out = static_cast<char*>(to[i]) + done * size;
            if (d_is_passing)
                std::memcpy(out,
                            static_cast<const char*>(from[i]) + done * size,
                            (end - done) * size);
            else
                std::memset(out, 0, (end - done) * size);
        }
        if (turns) {
            tag_all(next.sample,
                    d_is_passing ? last_key : first_key,
                    pmt::from_long(next.rank));
            next = {};
            d_is_passing = !d_is_passing;
        }
        done = end;
    }
}

} // namespace gr::mmrank
