// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/mmrank/window_layout.h>
#include <vector>

namespace gr::mmrank {

//! Cuts each channel into frames, and turns each frame into one sample of every band.
class band_splitter
{
public:
    //! `capacity` is the most samples that one call to split() may bring.
    band_splitter(const window_layout& layout, size_t capacity);

    //! Returns how many frames these samples complete.
    size_t split(const void* const* inputs, size_t count);

    //! Those frames: a pointer to each channel, band after band, lowest frequency first.
    const void* const* streams() const { return d_streams.data(); }

    //! Whether a DC offset reaches this band.
    bool hears_dc(size_t band) const
    {
        return band + 1 >= d_bands / 2 && band <= d_bands / 2 + 1;
    }

private:
    void transform(size_t channel, size_t frame);

    size_t d_inputs, d_bands, d_stride, d_filled = 0;
    bool d_real;
    std::vector<float> d_taper;
    std::vector<gr_complex> d_frames, d_split;
    std::vector<const void*> d_streams;
    fft::fft_complex_fwd d_fft;
};

} // namespace gr::mmrank
