// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <bitset>
#include <vector>

namespace gr::mmrank {

using channel_set = std::bitset<256>;

//! Which subarrays are averaged, and which of their rows are left empty.
//!
//! A row that is dead in one subarray must be emptied in all, or the average would no
//! longer be of plane waves. Where that leaves too few rows, fewer subarrays are
//! averaged.
struct smoothing_plan {
    size_t first, subarrays;
    bool mirrors;
    channel_set empty_rows;

    //! `mirror` pairs up a subarray's `rows`, and is empty without forward-backward.
    static smoothing_plan best(size_t rows,
                               size_t subarrays,
                               const std::vector<int>& mirror,
                               const channel_set& dead);
};

} // namespace gr::mmrank
