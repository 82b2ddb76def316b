// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/gr_complex.h>
#include <gnuradio/mmrank/window_layout.h>
#include <utility>
#include <vector>

namespace gr::mmrank {

//! A copy of an unbroken stretch of the inputs, for sliding_eigen::start_capture().
class sample_capture
{
public:
    sample_capture(const window_layout& layout, size_t length)
        : d_real(layout.real),
          d_inputs(layout.num_inputs),
          d_length(length),
          d_samples(d_inputs * length)
    {
    }

    void add(const void* const* inputs, size_t count)
    {
        count = std::min(count, d_length - d_filled);
        for (size_t i = 0; count > 0 && i < d_inputs; ++i) {
            gr_complex* to = &d_samples[i * d_length + d_filled];
            if (d_real)
                std::copy_n(static_cast<const float*>(inputs[i]), count, to);
            else
                std::copy_n(static_cast<const gr_complex*>(inputs[i]), count, to);
        }
        d_filled += count;
    }

    //! Starts again, unless it is already whole.
    void interrupt() { d_filled = is_whole() ? d_filled : 0; }

    std::vector<gr_complex> take()
    {
        return is_whole() ? std::exchange(d_samples, {}) : std::vector<gr_complex>();
    }

private:
    bool is_whole() const { return d_filled == d_length; }

    bool d_real;
    size_t d_inputs, d_length, d_filled = 0;
    std::vector<gr_complex> d_samples;
};

} // namespace gr::mmrank
