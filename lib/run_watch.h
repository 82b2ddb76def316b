// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <utility>

namespace gr::mmrank {

/*!
 * Tells a new run from unlock(). Both call start() and set the item counters to zero, but
 * after unlock() the buffers still hold their items, and the streams go on.
 */
class run_watch
{
public:
    //! Ask once in each start().
    bool is_new_run(const block& owner)
    {
        return std::exchange(d_detail, owner.detail()).lock() != owner.detail();
    }

    //! Ask once in each start().
    bool has_new_source(const block& owner)
    {
        const buffer_reader_sptr input = owner.detail()->input(0);
        return std::exchange(d_input, input).lock() != input;
    }

private:
    std::weak_ptr<block_detail> d_detail;
    std::weak_ptr<buffer_reader> d_input;
};

} // namespace gr::mmrank
