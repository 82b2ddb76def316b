// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_buffer.h"

#include <utility>

namespace gr::mmrank {
namespace {

// For a corrector that is yet to come.
constexpr size_t least_history = 128;

} // namespace

window_buffer::window_buffer(size_t n, size_t window) : d_window(window), d_raw(n) {}

void window_buffer::set_front_end(const front_end& settings)
{
    if (settings.dc == d_settings.dc && settings.delays == d_settings.delays &&
        settings.gains == d_settings.gains)
        return;
    d_settings = settings;
    d_corrector.reset();
    d_is_primed = false;
    if (channel_corrector::is_needed(settings))
        d_corrector.emplace(d_raw.rows(), false, settings, d_window);
}

void window_buffer::restart()
{
    d_raw.drop_last(d_raw.size());
    d_history = 0;
    set_front_end({});
}

size_t window_buffer::lacking() const
{
    return std::max(d_window + latency(), filled()) - filled();
}

void window_buffer::add(const std::complex<float>* const* inputs,
                        size_t first,
                        size_t count)
{
    const size_t at = d_raw.extend(count);
    for (size_t i = 0; i < d_raw.rows(); ++i)
        std::copy_n(inputs[i] + first, count, d_raw[i] + at);
}

bool window_buffer::borrow(const std::complex<float>* const* inputs,
                           size_t first,
                           size_t available)
{
    if (d_corrector || filled() > 0 || available < d_window)
        return false;
    for (size_t i = 0; i < d_raw.rows(); ++i)
        d_borrowed.push_back(inputs[i] + first);
    return true;
}

window_samples window_buffer::corrected()
{
    if (!d_borrowed.empty()) {
        const auto rows = reinterpret_cast<const float* const*>(d_borrowed.data());
        return { { rows, rows + d_borrowed.size() }, d_window, {} };
    }
    window_samples samples{ {}, std::min(filled(), d_window), {} };
    if (d_corrector) {
        // Zeros stand in for the samples past the streams' end.
        const size_t first = d_history + latency();
        const size_t zeros = std::max(first + samples.count, d_raw.size()) - d_raw.size();
        d_raw.add_zeros(zeros);
        if (!std::exchange(d_is_primed, true))
            feed_corrector(0, first);
        feed_corrector(first, samples.count);
        d_raw.drop_last(zeros);
    }
    for (size_t i = 0; i < d_raw.rows(); ++i)
        samples.channels.push_back(static_cast<const float*>(
            d_corrector ? d_corrected[i] : d_raw[i] + d_history));
    return samples;
}

void window_buffer::feed_corrector(size_t first, size_t count)
{
    std::vector<const void*> from(d_raw.rows());
    for (size_t done = 0; done < count; done += d_window) {
        for (size_t i = 0; i < from.size(); ++i)
            from[i] = d_raw[i] + first + done;
        d_corrected = d_corrector->correct(from.data(), std::min(d_window, count - done));
    }
}

void window_buffer::advance()
{
    if (!d_borrowed.empty()) {
        const size_t kept = std::min(least_history, d_window);
        add(d_borrowed.data(), d_window - kept, kept);
        d_borrowed.clear();
    }
    const size_t passed = d_history + std::min(filled(), d_window);
    d_history =
        std::min(passed, least_history + (d_corrector ? d_corrector->memory() : 0));
    d_raw.drop_first(passed - d_history);
}

} // namespace gr::mmrank
