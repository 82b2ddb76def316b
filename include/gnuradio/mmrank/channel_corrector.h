// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mmrank/api.h>
#include <gnuradio/mmrank/front_end.h>

namespace gr::mmrank {

/*!
 * \brief Applies a front end's per-sample steps: DC, delays and gains.
 *
 * y_i(t) = (x_i(t - latency + delays[i]) - dc[i]) / gains[i]
 */
class MMRANK_API channel_corrector
{
public:
    //! `capacity` is the most samples that one call to correct() may bring.
    channel_corrector(size_t num_inputs, bool real, const front_end&, size_t capacity);

    //! False if `settings` would leave every sample as it is.
    static bool is_needed(const front_end& settings);

    //! Returns the corrected channels, valid until the next call.
    const void* const* correct(const void* const* inputs, size_t count);

    //! The whole samples of delay that a channel with no lag is given.
    size_t latency() const { return d_latency; }

    //! How many earlier samples an output depends on.
    size_t memory() const { return d_memory; }

private:
    // Programs have compiled this layout in, so it must not change.
    struct channel {
        std::vector<std::complex<float>> weights; // the real taps, if any, then 1 / gain
        std::vector<const float*> taps; // where in `past` the first weight reads
        std::complex<float> bias;
        std::vector<float> past;
        std::vector<float> corrected;
    };

    size_t d_floats_per_sample;
    size_t d_latency = 0;
    size_t d_memory = 0;
    std::vector<channel> d_channels;
    std::vector<const void*> d_outputs;
};

} // namespace gr::mmrank
