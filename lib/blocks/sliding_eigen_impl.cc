// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/sliding_eigen.h>

#include "guided_block.h"
#include "run_watch.h"
#include "sample_capture.h"
#include "source_state.h"
#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::mmrank {
namespace {

const pmt::pmt_t dead_inputs_key = pmt::intern("dead_inputs");
constexpr size_t most_windows_per_call = 4096;

std::vector<int> output_sizes(const window_layout& layout)
{
    const int values = int(layout.bands * layout.dimension());
    const int64_t matrices = values * layout.dimension() * sizeof(gr_complex);
    if (matrices > 1 << 28)
        throw std::invalid_argument(
            "bands times num_inputs squared must be at most 2^25");
    return { int(values * sizeof(float)), int(matrices), int(matrices) };
}

class sliding_eigen_impl : public sliding_eigen, public guided_block
{
public:
    explicit sliding_eigen_impl(const window_layout& layout)
        : gr::block("sliding_eigen",
                    io_signature::make(
                        layout.num_inputs, layout.num_inputs, layout.sample_size()),
                    io_signature::makev(1, 3, output_sizes(layout))),
          d_kernel(layout),
          d_capture(layout, 0),
          d_inputs(layout.num_inputs),
          d_rest(layout.num_inputs),
          d_dead(most_windows_per_call)
    {
        // The scheduler sizes the buffers upstream by this rate. The window lives in the
        // kernel, so the true rate would only waste memory, or starve a call of samples.
        set_relative_rate(1, 16384);
        set_tag_propagation_policy(TPP_DONT);
    }

    window_layout layout() const override { return d_kernel.layout(); }

    void set_front_end(const front_end& settings) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_front_end(settings);
    }

    guided_kernel& kernel() override { return d_kernel; }

    void start_capture(size_t count) override
    {
        sample_capture fresh(layout(), count);
        const std::lock_guard lock(d_mutex);
        std::swap(d_capture, fresh);
    }

    std::vector<gr_complex> take_capture() override
    {
        const std::lock_guard lock(d_mutex);
        return d_capture.take();
    }

    // unlock() also calls this, and has emptied the buffers: the streams begin anew.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.reset(d_run.is_new_run(*this));
        d_capture.interrupt();
        d_inputs.assign(d_inputs.size(), {});
        d_waiting_tags.clear();
        d_reported_dead = 0;
        // The scheduler records each buffer's size as a maximum, and would warn next
        // time.
        for (int port = 0; port < detail()->noutputs(); ++port)
            if (max_output_buffer(port) >= min_output_buffer(port))
                set_max_output_buffer(port, -1);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t start = d_kernel.position();
        const size_t room = std::min<size_t>(noutput_items, most_windows_per_call);
        const size_t count = std::min<uint64_t>(
            *std::min_element(ninput_items.begin(), ninput_items.end()),
            layout().offset(layout().windows_in(start) + room) - start);

        fetch_tags(count);
        size_t produced = 0;
        for (size_t done = 0; done < count;) {
            const size_t taken = read_tags_at(done, count) - done;
            for (size_t i = 0; i < d_rest.size(); ++i)
                d_rest[i] = static_cast<const char*>(input_items[i]) +
                            done * layout().sample_size();
            produced += take(taken, output_items, produced);
            done += taken;
        }
        consume_each(int(count));
        return int(produced);
    }

private:
    struct input {
        source_state source;
        std::vector<tag_t> tags; // offsets count from the start of this call
        size_t next_tag = 0;
    };

    void fetch_tags(size_t count)
    {
        for (size_t i = 0; i < d_inputs.size(); ++i) {
            auto& tags = d_inputs[i].tags;
            get_tags_in_window(tags, i, 0, count);
            for (tag_t& tag : tags)
                tag.offset -= nitems_read(i);
            d_inputs[i].next_tag = 0;
        }
    }

    //! Acts on the tags of sample `at`, and returns the next tagged sample, or `end`.
    size_t read_tags_at(size_t at, size_t end)
    {
        for (input& in : d_inputs) {
            const auto first = in.tags.cbegin() + in.next_tag;
            const auto last = std::find_if(
                first, in.tags.cend(), [&](const tag_t& tag) { return tag.offset > at; });
            if (first != last && in.source.read(d_kernel.position(), first, last))
                mark_break();
            if (&in == &d_inputs.front())
                d_waiting_tags.insert(d_waiting_tags.end(), first, last);
            in.next_tag = last - in.tags.cbegin();
            if (last != in.tags.cend())
                end = std::min<size_t>(end, last->offset);
        }
        return end;
    }

    void mark_break()
    {
        d_kernel.mark_break(d_inputs.front().source.nulled());
        d_capture.interrupt();
    }

    size_t take(size_t count, gr_vector_void_star& outputs, size_t first)
    {
        const bool is_suspended =
            std::any_of(d_inputs.begin(), d_inputs.end(), [](const input& in) {
                return in.source.is_suspended();
            });
        if (is_suspended)
            d_capture.interrupt();
        else
            d_capture.add(d_rest.data(), count);

        const size_t values = layout().bands * layout().dimension();
        const auto matrices = [&](size_t port) {
            return port < outputs.size() ? static_cast<gr_complex*>(outputs[port]) +
                                               first * values * layout().dimension()
                                         : nullptr;
        };
        const uint64_t window = layout().windows_in(d_kernel.position());
        const size_t produced =
            d_kernel.process(d_rest.data(),
                             count,
                             { static_cast<float*>(outputs[0]) + first * values,
                               matrices(1),
                               matrices(2),
                               d_dead.data() },
                             is_suspended);

        if (produced > 0)
            pass_waiting_tags(window, nitems_written(0) + first);
        for (size_t k = 0; k < produced; ++k)
            if (std::exchange(d_reported_dead, d_dead[k]) != d_dead[k])
                add_item_tag(0,
                             nitems_written(0) + first + k,
                             dead_inputs_key,
                             pmt::from_long(d_dead[k]));
        return produced;
    }

    // Input 0's tags move to the next window, and its clock is restated in windows.
    void pass_waiting_tags(uint64_t window, uint64_t item)
    {
        bool clock_changed = false;
        for (const tag_t& tag : d_waiting_tags) {
            if (tag.key == source_state::time_key || tag.key == source_state::rate_key)
                clock_changed = true;
            else
                add_item_tag(0, item, tag.key, tag.value, tag.srcid);
        }
        d_waiting_tags.clear();

        const source_state& source = d_inputs.front().source;
        if (!clock_changed || !source.rate())
            return;
        const double windows_per_second =
            *source.rate() / double(layout().hop * layout().bands);
        add_item_tag(
            0, item, source_state::rate_key, pmt::from_double(windows_per_second));
        if (const auto time = source.time_of(layout().offset(window)))
            add_item_tag(0, item, source_state::time_key, *time);
    }

    std::mutex d_mutex;
    run_watch d_run;
    guided_kernel d_kernel;
    sample_capture d_capture;
    std::vector<input> d_inputs;
    std::vector<const void*> d_rest;
    std::vector<tag_t> d_waiting_tags;
    std::vector<uint8_t> d_dead;
    uint8_t d_reported_dead = 0;
};

} // namespace

sliding_eigen::sptr sliding_eigen::make(int64_t num_inputs,
                                        int64_t window,
                                        int64_t hop,
                                        bool real,
                                        int64_t bands,
                                        int64_t subarrays)
{
    const window_layout layout{ num_inputs, window, hop, real, bands, subarrays };
    layout.check();
    return gnuradio::make_block_sptr<sliding_eigen_impl>(layout);
}

} // namespace gr::mmrank
