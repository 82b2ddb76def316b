// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "output_map.h"
#include "window_buffer.h"
#include <deque>
#include <memory>
#include <mutex>
#include <utility>

namespace gr::mmrank {

//! What the Python side says of one window.
struct window_plan {
    window_count count;
    bool is_retuned = false;
    std::shared_ptr<const beam_aim> aim;
};

//! Something that begins or ends on an output.
struct output_event {
    enum class kind { start, end, mixed, unmixed };

    uint64_t sample;
    size_t output;
    kind what;
    uint64_t number; //!< the signal's
};

constexpr const char* mixed_warning =
    "two signals cannot be told apart, so their outputs are mixed. Either their bearings "
    "are close, or both are like noise, as OFDM is. Such signals need the antennas' "
    "positions, or a time when one is on alone";

/*!
 * Turns n streams into a stream for each signal, in step with them.
 *
 * Each window is separated by its own samples, once its plan has come. So the outputs do
 * not depend on how the streams are cut. It knows nothing of the scheduler. Any thread
 * may add plans and front ends, and one thread makes all other calls.
 */
class separator
{
public:
    using sample = std::complex<float>;
    enum class need { nothing, samples, plan };
    struct progress {
        size_t read, written;
    };

    //! A tuner's output is silent unless it has its signal, and is not held by a faint
    //! one.
    separator(size_t num_inputs, size_t window, size_t num_outputs, bool is_tuner);

    size_t num_inputs() const { return d_num_inputs; }
    size_t num_outputs() const { return d_outputs.size(); }

    //! One for each window, in order.
    void add_plans(const std::vector<window_plan>& plans);

    //! It must come before that window's plan.
    void set_front_end_from(uint64_t window, const front_end& settings);

    //! The streams begin at sample 0 again. The signals are forgotten only in a new run.
    void restart(bool is_new_run);

    //! What run() must have to go on. `has_ended` says that no sample is left to come.
    need needs(bool has_ended) const;

    progress run(const sample* const* inputs,
                 size_t available,
                 bool are_last,
                 sample* const* outputs,
                 size_t room);

    //! Those since the last call, which may lie up to a window ahead of the outputs.
    std::vector<output_event> take_events() { return std::exchange(d_events, {}); }

private:
    struct output {
        std::vector<sample> waiting; //!< a window for which there was no room
        uint64_t number = 0;
        bool is_mixed = false;
    };

    void take_plan();
    size_t separate_window(sample* const* outputs, size_t first, size_t room);
    void tell_changes(size_t index, const tracked_signal* signal);

    const size_t d_num_inputs, d_window;
    const bool d_is_tuner;
    window_buffer d_buffer;
    std::optional<signal_tracker> d_tracker;
    std::optional<output_map> d_map;
    std::optional<window_plan> d_plan; //!< of the window that is being gathered
    std::shared_ptr<const beam_aim> d_aim;
    std::vector<output> d_outputs;
    std::vector<output_event> d_events;
    uint64_t d_windows = 0;
    size_t d_made = 0, d_sent = 0;

    mutable std::mutex d_mutex; //!< for these two
    std::deque<window_plan> d_plans;
    std::deque<std::pair<uint64_t, front_end>> d_front_ends;
};

} // namespace gr::mmrank
