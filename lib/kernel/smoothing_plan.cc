// SPDX-License-Identifier: GPL-3.0-or-later
#include "smoothing_plan.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace gr::mmrank {
namespace {

// Most of all, a plan should tell two signals apart. Then it should separate many
// coherent paths, and then average as much as the thresholds expect.
auto merit(const smoothing_plan& plan, size_t rows)
{
    size_t live = 0, first_live = 0, spacing = 0;
    for (size_t row = 0; row < rows; ++row)
        if (!plan.empty_rows[row]) {
            first_live = live++ ? first_live : row;
            spacing = std::gcd(spacing, row - first_live);
        }
    // With only every other element, bearings would be ambiguous.
    const size_t signals = spacing == 1 ? live - 1 : 0;
    const size_t paths = std::min(signals, plan.subarrays * (plan.mirrors ? 2 : 1));
    return std::tuple(
        std::min<size_t>(signals, 2), paths, plan.mirrors, plan.subarrays, live);
}

smoothing_plan mirrored(smoothing_plan plan, const std::vector<int>& mirror)
{
    plan.mirrors = true;
    for (size_t row = 0; row < mirror.size(); ++row)
        if (plan.empty_rows[row])
            plan.empty_rows.set(mirror[row]);
    return plan;
}

} // namespace

smoothing_plan smoothing_plan::best(size_t rows,
                                    size_t subarrays,
                                    const std::vector<int>& mirror,
                                    const channel_set& dead)
{
    if (dead.none())
        return { 0, subarrays, !mirror.empty(), {} };

    const channel_set every_row = ~channel_set() >> (dead.size() - rows);
    smoothing_plan best = { 0, 1, false, dead & every_row };
    const auto consider = [&](const smoothing_plan& plan) {
        if (merit(plan, rows) > merit(best, rows))
            best = plan;
    };
    for (size_t first = 0; first < subarrays; ++first)
        for (smoothing_plan plan = { first, 0, false, {} };
             first + plan.subarrays < subarrays;) {
            plan.empty_rows |= (dead >> (first + plan.subarrays++)) & every_row;
            consider(plan);
            if (!mirror.empty())
                consider(mirrored(plan, mirror));
        }
    return best;
}

} // namespace gr::mmrank
