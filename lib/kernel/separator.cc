// SPDX-License-Identifier: GPL-3.0-or-later
#include "separator.h"

#include "flush_denormals.h"
#include <algorithm>

namespace gr::mmrank {
namespace {

// One NaN would stay for ever in a demodulator's recursive filters.
bool is_not_finite(separator::sample value)
{
    return !std::isfinite(value.real()) || !std::isfinite(value.imag());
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
                d_outputs[k].waiting.data() + d_sent, count, outputs[k] + done.written);
        done.written += count;
        if ((d_sent += count) < d_made)
            return done;

        take_plan();
        if (d_plan && d_buffer.borrow(inputs, done.read, available - done.read)) {
            done.read += d_window;
        } else {
            const size_t taken = std::min(d_buffer.lacking(), available - done.read);
            d_buffer.add(inputs, done.read, taken);
            done.read += taken;
            const bool lacks_plan = !d_plan && d_buffer.filled() >= d_window;
            if (lacks_plan || needs(are_last && done.read == available) != need::nothing)
                return done;
        }
        done.written += separate_window(outputs, done.written, room - done.written);
    }
}

void separator::take_plan()
{
    const std::lock_guard lock(d_mutex);
    if (d_plan || d_plans.empty())
        return;
    d_plan = std::move(d_plans.front());
    d_plans.pop_front();
    for (; !d_front_ends.empty() && d_front_ends.front().first <= d_windows;
         d_front_ends.pop_front()) {
        d_buffer.set_front_end(d_front_ends.front().second);
        d_tracker->set_front_end(d_front_ends.front().second);
    }
}

// Returns how many samples went straight to the outputs.
// The end of the streams has no plan. It keeps the last beams, as if it had no decision.
size_t separator::separate_window(sample* const* outputs, size_t first, size_t room)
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
    const size_t count = samples.count;
    d_made = count > room ? count : 0;
    d_sent = 0;
    for (size_t k = 0; k < d_outputs.size(); ++k) {
        tell_changes(k, carried[k]);
        auto& waiting = d_outputs[k].waiting;
        waiting.resize(std::max(waiting.size(), d_made));
        sample* const to = d_made ? waiting.data() : outputs[k] + first;
        float* const floats = reinterpret_cast<float*>(to);
        const complex_vector& wanted = d_aim->wanted;
        if (carried[k])
            samples.beam(carried[k]->weights, 0, count, floats);
        else if (k == 0 && wanted.size() && !d_is_tuner)
            samples.beam(wanted.conjugate() / wanted.squaredNorm(), 0, count, floats);
        else
            std::fill_n(floats, 2 * count, 0.0f);
        if (plan.count.dimensions < 0)
            std::replace_if(to, to + count, is_not_finite, 0);
    }
    d_buffer.advance();
    ++d_windows;
    return count - d_made;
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
