// SPDX-License-Identifier: GPL-3.0-or-later
#include "output_map.h"

#include <algorithm>

namespace gr::mmrank {
namespace {

// In nearness: what keeps output 0 from changing back and forth, and how much nearer a
// silent signal must be to keep it.
constexpr double holder_s_lead = 0.02, silent_handicap = 0.1;
constexpr double faint_snr = 2, far_stronger = 10;

} // namespace

const tracked_signal* output_map::nearest(const std::vector<tracked_signal>& signals,
                                          const beam_aim& aim) const
{
    const tracked_signal* best = nullptr;
    double highest = beam_aim::half_power;
    for (const tracked_signal& signal : signals) {
        const bool holds = signal.number == d_outputs[0].number;
        // While the wanted station pauses, its neighbour must not take its place.
        if (!signal.is_on && !(holds && signal.number))
            continue;
        const double nearness = aim.nearness(signal.signature) +
                                (signal.is_on ? holds * holder_s_lead : -silent_handicap);
        if (nearness > highest) {
            highest = nearness;
            best = &signal;
        }
    }
    return best && best->is_on ? best : nullptr;
}

std::vector<const tracked_signal*>
output_map::assign(const std::vector<tracked_signal>& signals, const beam_aim& aim)
{
    const size_t first = aim.wanted.size() > 0, count = d_outputs.size();
    std::vector<const tracked_signal*> carried(count), waiting;
    if (first)
        carried[0] = nearest(signals, aim);

    for (const tracked_signal& signal : signals) {
        if (!signal.is_on || (first && &signal == carried[0]))
            continue;
        size_t own = count;
        for (size_t k = first; k < count; ++k)
            if (d_outputs[k].number == signal.number &&
                (own == count || d_outputs[k].used_at > d_outputs[own].used_at))
                own = k;
        (own < count ? carried[own] : waiting.emplace_back()) = &signal;
    }

    // The strongest choose first, and take the output that has been free for longest.
    for (const tracked_signal* signal : waiting) {
        size_t best = count;
        for (size_t k = first; k < count; ++k) {
            const tracked_signal* holder = carried[k];
            const bool is_free = !holder || (d_yields && holder->peak < faint_snr &&
                                             signal->peak > far_stronger * holder->peak);
            if (is_free &&
                (best == count || d_outputs[k].used_at < d_outputs[best].used_at))
                best = k;
        }
        if (best < count)
            carried[best] = signal;
    }

    ++d_window;
    for (size_t k = 0; k < count; ++k)
        if (carried[k])
            d_outputs[k] = { carried[k]->number, d_window };
    return carried;
}

} // namespace gr::mmrank
