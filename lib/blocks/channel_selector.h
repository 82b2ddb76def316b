// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel_filter.h"
#include "run_watch.h"
#include "source_state.h"
#include <mutex>

namespace gr::mmrank {

/*!
 * The block round a channel_filter: n wide streams in, and n narrow ones out.
 *
 * Output 0 gets input 0's tags, with `rx_rate`, `rx_freq` and `rx_time` restated for the
 * channel. Every break in the inputs, and every retune, is tagged `discontinuity`.
 */
class channel_selector : public gr::block
{
public:
    //! All are in Hz, but the delays.
    struct settings {
        std::optional<double> sample_rate; //!< without it, only a tag can tell
        double centre = 0;
        std::optional<double> frequency; //!< by default the centre; infinite for none
        double bandwidth = 0;
        std::vector<double> delays; //!< in samples. The phase that they cause is undone.
        bool follows_tags = true;
    };

    //! The share of either rate that a channel can fill.
    static constexpr double widest = 0.8;

    //! The outputs come in whole batches, so that their readers wake no more than they
    //! must.
    channel_selector(size_t num_inputs, double output_rate, size_t batch);

    //! It applies from the next sample that is read. Any thread may call it.
    void configure(const settings& wanted);

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    size_t outputs_due(size_t written);
    bool have_inputs_ended(size_t used) const;
    size_t read_tags(size_t at, size_t end, size_t written);
    void hear_radio(const tag_t& tag);
    settings in_force() const;
    void tune(uint64_t sample, size_t written);
    void tag_time(uint64_t sample, size_t written);
    std::pair<uint64_t, double> next_output(size_t written);

    const size_t n, d_batch;
    const double d_output_rate;
    std::mutex d_mutex;
    run_watch d_run;
    settings d_asked, d_tuned;
    std::optional<double> d_tagged_rate, d_tagged_centre;
    std::optional<channel_filter> d_filter;
    std::vector<source_state> d_sources;
    uint64_t d_tags_read = 0; //!< the first sample whose tags are still to be read
    bool d_has_warned = false;
};

} // namespace gr::mmrank
