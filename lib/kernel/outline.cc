// SPDX-License-Identifier: GPL-3.0-or-later
#include "outline.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mmrank {

outline outline_of(const float* power, size_t bands)
{
    constexpr double body = 0.063, edge = 0.01, tiny = 1e-9;
    constexpr double least_share = 0.75, skirt_share = 0.02;
    const float* const top = std::max_element(power, power + bands);
    const double peak = *top, place = top - power;
    if (!(peak > tiny))
        return { place - 0.5, place + 0.5, place, tiny, tiny };

    size_t low = 0, high = bands - 1;
    while (power[low] < body * peak)
        ++low;
    while (power[high] < body * peak)
        --high;
    while (low > 0 && power[low - 1] > edge * peak && power[low - 1] < power[low])
        --low;
    while (high + 1 < bands && power[high + 1] > edge * peak &&
           power[high + 1] < power[high])
        ++high;
    // A carrier may tower over the sidebands that hold much of the power, as in pulses.
    const double whole = std::accumulate(power, power + bands, 0.0);
    if (std::accumulate(power + low, power + high + 1, 0.0) < least_share * whole) {
        size_t first = 0, last = bands - 1;
        for (double left = skirt_share * whole;
             first < low && (left -= power[first]) > 0;)
            ++first;
        for (double left = skirt_share * whole; last > high && (left -= power[last]) > 0;)
            --last;
        low = first, high = last;
    }
    double total = 0, positive = 0, moment = 0;
    for (size_t band = low; band <= high; ++band) {
        total += power[band];
        positive += std::max(power[band], 0.0f);
        moment += std::max(power[band], 0.0f) * double(band);
    }
    total = std::max(total, peak);
    const double centre = moment / positive;
    if (high - low < 2)
        return {
            centre - total / peak / 2, centre + total / peak / 2, centre, total, peak
        };
    // An outer band is as full as it is strong, beside the next one in.
    const auto filled = [](double outer, double inner) {
        return outer < inner && inner > 0 ? std::max(outer, 0.0) / inner : 1;
    };
    return { low + 0.5 - filled(power[low], power[low + 1]),
             high - 0.5 + filled(power[high], power[high - 1]),
             centre,
             total,
             peak };
}

void mark_frames_on(
    const float* power, size_t frames, double width, double share, char* bits)
{
    constexpr double clear = 12, above_noise = 2; // standard deviations
    double total = 0, squares = 0;
    for (size_t t = 0; t < frames; ++t)
        total += power[t], squares += double(power[t]) * power[t];
    const double level = squares / std::max(total, 1e-9), deviation = std::sqrt(width);
    const double least = total > 0 && level > clear * deviation
                             ? std::max(share * level, above_noise * deviation)
                             : -INFINITY;
    for (size_t t = 0; t < frames; ++t)
        bits[t / 8] |= char((power[t] > least && power[t] != 0) << t % 8);
}

} // namespace gr::mmrank
