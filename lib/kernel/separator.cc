// SPDX-License-Identifier: GPL-3.0-or-later
#include "separator.h"

#include "flush_denormals.h"
#include <algorithm>

namespace gr::mmrank {
namespace {

constexpr size_t piece = 1024; // every output reads every input, so it stays in the cache

// One NaN would stay for ever in a demodulator's recursive filters.
void zero_what_is_not_finite(std::vector<separator::sample>& samples)
{
    for (auto& each : samples)
        if (!std::isfinite(each.real()) || !std::isfinite(each.imag()))
            each = 0;
}

} // namespace

separator::separator(size_t num_inputs, size_t window, size_t num_outputs, bool is_tuner)
    : d_num_inputs(num_inputs),
      d_window(window),
      d_is_tuner(is_tuner),
      d_buffer(num_inputs, window),
      d_outputs(num_outputs)
{
    restart(true);
}

void separator::add_plans(const std::vector<window_plan>& plans)
{
    const std::lock_guard lock(d_mutex);
    d_plans.insert(d_plans.end(), plans.begin(), plans.end());
}

void separator::set_front_end_from(uint64_t window, const front_end& settings)
{
    const std::lock_guard lock(d_mutex);
    d_front_ends.emplace_back(window, settings);
}

void separator::restart(bool is_new_run)
{
    const std::lock_guard lock(d_mutex);
    d_plans.clear();
    d_front_ends.clear();
    d_plan.reset();
    d_events.clear();
    d_buffer.restart();
    d_windows = d_made = d_sent = 0;
    // After unlock() too, a reader that has just been connected must hear of each signal.
    d_outputs.assign(d_outputs.size(), {});
    if (is_new_run) {
        d_tracker.emplace(d_num_inputs);
        d_map.emplace(d_outputs.size(), d_is_tuner);
        d_aim = std::make_shared<beam_aim>();
        d_tracker->set_aim(*d_aim);
    }
}

separator::need separator::needs(bool has_ended) const
{
    if (d_sent < d_made)
        return need::nothing;
    if (!d_plan && d_buffer.filled() >= d_window) {
        const std::lock_guard lock(d_mutex);
        return d_plans.empty() ? need::plan : need::nothing;
    }
    const bool is_ready = has_ended ? d_buffer.filled() > 0 : d_buffer.lacking() == 0;
    return is_ready ? need::nothing : need::samples;
}

separator::progress separator::run(const sample* const* inputs,
                                   size_t available,
                                   bool are_last,
                                   sample* const* outputs,
                                   size_t room)
{
    [[maybe_unused]] const flush_denormals fast;
    progress done{ 0, 0 };
    while (true) {
        const size_t count = std::min(d_made - d_sent, room - done.written);
        for (size_t k = 0; k < d_outputs.size(); ++k)
            std::copy_n(
                d_outputs[k].samples.data() + d_sent, count, outputs[k] + done.written);
        done.written += count;
        if ((d_sent += count) < d_made)
            return done;

        const size_t taken = std::min(d_buffer.lacking(), available - done.read);
        d_buffer.add(inputs, done.read, taken);
        done.read += taken;
        if (needs(are_last && done.read == available) != need::nothing)
            return done;
        if (!take_plan())
            separate_window();
    }
}

// Returns whether it took one. Its front end may then ask for more samples.
bool separator::take_plan()
{
    if (d_plan || d_buffer.filled() < d_window)
        return false;
    const std::lock_guard lock(d_mutex);
    d_plan = std::move(d_plans.front());
    d_plans.pop_front();
    for (; !d_front_ends.empty() && d_front_ends.front().first <= d_windows;
         d_front_ends.pop_front()) {
        d_buffer.set_front_end(d_front_ends.front().second);
        d_tracker->set_front_end(d_front_ends.front().second);
    }
    return true;
}

// The end of the streams has no plan. It keeps the last beams, as if it had no decision.
void separator::separate_window()
{
    const window_plan plan =
        std::exchange(d_plan, {}).value_or(window_plan{ {}, false, d_aim });
    if (plan.aim != d_aim)
        d_tracker->set_aim(*(d_aim = plan.aim));
    if (plan.is_retuned)
        d_tracker->forget();
    window_samples samples = d_buffer.corrected();
    d_tracker->update(samples, plan.count);
    samples.offset = d_tracker->steady_offset();

    const auto carried = d_map->assign(d_tracker->signals(), *d_aim);
    std::vector<complex_vector> weights(d_outputs.size());
    for (size_t k = 0; k < d_outputs.size(); ++k) {
        tell_changes(k, carried[k]);
        if (carried[k])
            weights[k] = carried[k]->weights;
        else if (k == 0 && !d_is_tuner)
            weights[k] = d_aim->wanted.conjugate() / d_aim->wanted.squaredNorm();
        if (weights[k].size())
            d_outputs[k].samples.resize(samples.count);
        else
            d_outputs[k].samples.assign(samples.count, 0);
    }
    for (size_t first = 0; first < samples.count; first += piece)
        for (size_t k = 0; k < d_outputs.size(); ++k)
            if (weights[k].size())
                samples.beam(weights[k],
                             first,
                             std::min(piece, samples.count - first),
                             reinterpret_cast<float*>(&d_outputs[k].samples[first]));
    if (plan.count.dimensions < 0)
        for (output& each : d_outputs)
            zero_what_is_not_finite(each.samples);

    d_buffer.advance();
    ++d_windows;
    d_made = samples.count;
    d_sent = 0;
}

void separator::tell_changes(size_t index, const tracked_signal* signal)
{
    using kind = output_event::kind;
    output& state = d_outputs[index];
    const auto tell = [&](kind what) {
        d_events.push_back({ d_windows * d_window, index, what, state.number });
    };
    const uint64_t number = signal ? signal->number : 0;
    if (number != state.number) {
        if (state.number)
            tell(kind::end);
        state.is_mixed = false;
        if ((state.number = number))
            tell(kind::start);
    }
    if (signal && std::exchange(state.is_mixed, signal->is_mixed) != signal->is_mixed)
        tell(signal->is_mixed ? kind::mixed : kind::unmixed);
}

} // namespace gr::mmrank
