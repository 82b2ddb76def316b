// SPDX-License-Identifier: GPL-3.0-or-later
#include "guided_kernel.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::mmrank {
namespace {

window_results
after(const window_results& out, size_t windows, const window_layout& layout)
{
    const size_t m = layout.dimension(), values = windows * layout.bands * m;
    const auto skip = [](auto* items, size_t count) {
        return items ? items + count : items;
    };
    return { skip(out.eigenvalues, values),
             skip(out.eigenvectors, values * m),
             skip(out.covariance, values * m),
             skip(out.dead_inputs, windows) };
}

} // namespace

guided_kernel::guided_kernel(const window_layout& layout)
    : d_kernel(layout),
      d_rest(layout.num_inputs),
      d_eigenvalues(layout.dimension()),
      d_eigenvectors(layout.dimension() * layout.dimension())
{
    reset(true);
}

void guided_kernel::reset(bool is_new_run)
{
    d_kernel.reset();
    d_news = {};
    d_news.begins = is_new_run ? report::beginning::run : report::beginning::streams;
    d_news.samples.resize(layout().num_inputs);
    d_until_report = 0;
    d_was_suspended = false;
}

void guided_kernel::mark_break(size_t nulled)
{
    d_kernel.distrust_before(position());
    d_news.breaks = true;
    d_news.nulled = nulled;
}

size_t guided_kernel::process(const void* const* inputs,
                              size_t count,
                              window_results out,
                              bool is_suspended)
{
    if (is_suspended) {
        d_kernel.distrust_before(position() + count);
        d_news.breaks |= !d_was_suspended;
    } else if (d_was_suspended) {
        d_kernel.summarise(d_eigenvalues.data(), nullptr); // to forget those samples
        d_news.breaks = true;
    }
    d_was_suspended = is_suspended;
    if (d_guide && is_report_due())
        report_now();
    if (!d_guide || is_suspended)
        return d_kernel.process(inputs, count, out);

    const size_t size = layout().sample_size();
    size_t written = 0;
    for (size_t done = 0; done < count;) {
        if (is_report_due())
            report_now();
        const size_t taken =
            std::min<uint64_t>({ count - done, d_until_report, d_until_look });
        for (size_t i = 0; i < d_rest.size(); ++i) {
            const char* const first = static_cast<const char*>(inputs[i]) + done * size;
            d_rest[i] = first;
            if (d_records)
                d_news.samples[i].insert(
                    d_news.samples[i].end(), first, first + taken * size);
        }
        written += d_kernel.process(d_rest.data(), taken, after(out, written, layout()));
        done += taken;
        d_until_report -= taken;
        if ((d_until_look -= taken) == 0)
            look_out();
    }
    return written;
}

bool guided_kernel::is_report_due() const
{
    return d_until_report == 0 || d_news.breaks || !d_news.risen.empty() ||
           d_guide->wants_report;
}

void guided_kernel::report_now()
{
    d_guide->wants_report = false;
    d_news.position = position();
    const orders given = d_guide->review(d_news);
    d_news.begins = report::beginning::none;
    d_news.breaks = false;
    d_news.risen.clear();
    for (auto& channel : d_news.samples)
        channel = {};

    if (given.settings && !given.history.empty())
        d_kernel.revise_front_end(
            *given.settings, given.history.data(), given.history_length);
    else if (given.settings)
        d_kernel.set_front_end(*given.settings);
    d_until_report = std::max<uint64_t>(given.wait, 1);
    d_records = given.record;
    if (given.look_out) {
        d_lookout = *given.look_out;
        d_lookout.live = std::clamp<size_t>(d_lookout.live, 1, d_eigenvalues.size());
        d_until_look = d_lookout.span ? d_lookout.span : UINT64_MAX;
        d_kernel.summarise(d_eigenvalues.data(), nullptr); // the first span starts here
    }
}

void guided_kernel::look_out()
{
    d_until_look = d_lookout.span;
    if (!d_kernel.summarise(d_eigenvalues.data(), d_eigenvectors.data()))
        return;
    // What has risen must fall well back, or a signal at the margin would rise for ever.
    const size_t count = standing_out(d_lookout.margin);
    if (count > d_lookout.usual)
        d_news.risen.assign(d_eigenvectors.begin(),
                            d_eigenvectors.begin() + count * d_eigenvalues.size());
    d_lookout.usual =
        std::clamp(d_lookout.usual, count, standing_out(std::pow(d_lookout.margin, 0.7)));
}

size_t guided_kernel::standing_out(double margin) const
{
    const double level =
        margin * d_eigenvalues[d_lookout.live - 1] + d_lookout.leakage * d_eigenvalues[0];
    return std::count_if(d_eigenvalues.begin(), d_eigenvalues.end(), [&](float each) {
        return each > level;
    });
}

} // namespace gr::mmrank
