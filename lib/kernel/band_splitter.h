// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/mmrank/window_layout.h>
#include <hwy/aligned_allocator.h>
#include <vector>

namespace gr::mmrank {

//! Cuts each channel into frames, and turns each frame into one sample of every band.
class band_splitter
{
public:
    //! With Hann's taper. `capacity` is the most samples that one call may bring.
    band_splitter(const window_layout& layout, size_t capacity);

    //! A taper of several frames makes a polyphase filter bank, for split_whole() only.
    band_splitter(const window_layout& layout,
                  size_t capacity,
                  const std::vector<double>& taper);

    //! Takes the next samples of a stream. Returns how many frames they complete.
    size_t split(const void* const* inputs, size_t count);

    //! Splits `frames` frames, from frame `first` of samples that are all in hand.
    //! The last reads as many samples as the taper has.
    void split_whole(const void* const* inputs, size_t first, size_t frames);

    //! The FFT of one frame of one channel, which reads as many samples as the taper has.
    //! It lasts until the next call.
    gr_complex* spectrum(const float* samples);

    //! Those frames: a pointer to each channel, band after band, lowest frequency first.
    const void* const* streams() const { return d_streams.data(); }

    //! Whether a DC offset reaches this band, through Hann's taper.
    bool hears_dc(size_t band) const
    {
        return band + 1 >= d_bands / 2 && band <= d_bands / 2 + 1;
    }

private:
    void add_frame(size_t channel, const float* samples, size_t frame, size_t frames);

    size_t d_inputs, d_bands, d_stride, d_floats_per_sample, d_filled = 0;
    std::vector<float> d_taper; // a weight for each float
    std::vector<float> d_held;  // each channel's unfinished frame
    hwy::AlignedFreeUniquePtr<float[]> d_tile, d_split;
    std::vector<const void*> d_streams;
    fft::fft_complex_fwd d_fft;
};

} // namespace gr::mmrank
