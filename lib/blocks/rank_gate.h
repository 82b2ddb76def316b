// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "window_follower.h"

namespace gr::mmrank {

/*!
 * Passes n streams in bursts, and gives zeros between. Input n is a count per window, and
 * a window is open if that is at least the least count.
 *
 * With lookahead, a burst is every sample that its open windows hold. Without, it runs
 * from the last sample of the window that opens it to that of the window that closes it.
 */
class rank_gate : public window_follower
{
public:
    rank_gate(const window_layout& layout, bool looks_ahead);

    void set_min_rank(long min_rank);

private:
    static constexpr uint64_t never = UINT64_MAX;

    //! One end of a burst, and the count that its tag carries.
    struct edge {
        uint64_t sample = never;
        long rank = 0;
    };

    uint64_t first_waiting(uint64_t window) const override;
    void begin(bool is_new_run) override;
    void adopt(uint64_t window, const void* const* items) override;
    void act(const void* const* from, void* const* to, size_t count) override;

    long d_min_rank = 1;
    bool d_is_open = false;    //!< as the latest window says
    bool d_is_passing = false; //!< at position()
    edge d_first, d_last;      //!< those that have not yet gone out
};

} // namespace gr::mmrank
