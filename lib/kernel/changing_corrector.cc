// SPDX-License-Identifier: GPL-3.0-or-later
#include "changing_corrector.h"

#include <algorithm>
#include <cmath>

namespace gr::mmrank {
namespace {

constexpr size_t samples_kept = 4096;

} // namespace

changing_corrector::changing_corrector(const window_layout& layout)
    : d_layout(layout), d_delays(layout.num_inputs), d_latest(layout.num_inputs)
{
}

void changing_corrector::check(const front_end& settings) const
{
    channel_corrector(d_layout.num_inputs, d_layout.real, settings, 0);
}

bool changing_corrector::change(const front_end& settings)
{
    if (settings.dc == d_settings.dc && settings.delays == d_settings.delays &&
        settings.gains == d_settings.gains)
        return false;
    const std::vector<uint64_t> before = d_delays;
    d_settings = settings;
    make_corrector();
    return d_delays != before;
}

void changing_corrector::restart()
{
    for (std::vector<char>& latest : d_latest)
        latest.clear();
    make_corrector();
}

const void* const* changing_corrector::correct(const void* const* inputs, size_t count)
{
    const size_t size = d_layout.sample_size(), kept = samples_kept * size;
    for (size_t i = 0; i < d_latest.size(); ++i) {
        std::vector<char>& latest = d_latest[i];
        if (latest.size() >= 3 * kept)
            latest.erase(latest.begin(), latest.end() - kept);
        const char* const fresh = static_cast<const char*>(inputs[i]);
        latest.insert(latest.end(), fresh, fresh + count * size);
    }
    return d_corrector ? d_corrector->correct(inputs, count) : inputs;
}

void changing_corrector::make_corrector()
{
    d_corrector.reset();
    std::fill(d_delays.begin(), d_delays.end(), 0);
    if (!channel_corrector::is_needed(d_settings))
        return;
    d_corrector.emplace(d_layout.num_inputs, d_layout.real, d_settings, capacity);
    for (size_t i = 0; i < d_settings.delays.size(); ++i)
        d_delays[i] = d_corrector->latency() - std::lround(d_settings.delays[i]);

    const size_t size = d_layout.sample_size(), end = d_latest.front().size() / size;
    std::vector<const void*> from(d_latest.size());
    for (size_t at = end - std::min(end, samples_kept); at < end; at += capacity) {
        for (size_t i = 0; i < from.size(); ++i)
            from[i] = &d_latest[i][at * size];
        d_corrector->correct(from.data(), std::min(capacity, end - at));
    }
}

} // namespace gr::mmrank
