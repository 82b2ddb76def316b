// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "run_watch.h"
#include "source_state.h"
#include <cmath>
#include <gnuradio/block.h>

namespace gr::mmrank {

/*!
 * Gathers n streams into whole windows, so that a Python block wakes once for each.
 *
 * Output 0 is a piece: a row of `piece` samples for each input, and padding to a whole
 * page. A window is one piece, or several if it is long. Output 1 is the piece's label.
 * A break in the streams drops the unfinished window, and the next begins there.
 */
class window_gatherer : public gr::block
{
public:
    //! What the tags have not said is NaN.
    struct label {
        uint64_t offset; //!< of the piece's first sample
        uint64_t place;  //!< of that sample in its window
        uint64_t count;
        double rate, frequency;
        double seconds, fraction; //!< the time of the piece's last sample
    };

    window_gatherer(size_t num_inputs, size_t window, size_t piece, size_t sample_size);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    size_t read_first_tags(size_t available);
    label make_label(size_t count);

    const size_t d_window, d_piece, d_sample_size;
    size_t d_place = 0, d_filled = 0;
    uint64_t d_consumed = 0; // in this run: unlock() sets nitems_read() back to 0
    run_watch d_run;
    double d_frequency = NAN;
    std::vector<source_state> d_sources;
    std::vector<tag_t> d_tags;
};

} // namespace gr::mmrank
