// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <utility>

namespace gr::mmrank {

//! Tells a new run from unlock(). Both call start(), with empty buffers and counters at
//! zero.
class run_watch
{
public:
    //! Ask once in each start().
    bool is_new_run(const block& owner)
    {
        return std::exchange(d_detail, owner.detail()).lock() != owner.detail();
    }

private:
    std::weak_ptr<block_detail> d_detail;
};

} // namespace gr::mmrank
