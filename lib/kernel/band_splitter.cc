// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_splitter.h"

#include <algorithm>
#include <cmath>

namespace gr::mmrank {

band_splitter::band_splitter(const window_layout& layout, size_t capacity)
    : d_inputs(layout.num_inputs),
      d_bands(layout.bands),
      d_stride(capacity / d_bands + 8), // off a power of two, for the cache's sake
      d_real(layout.real),
      d_frames(d_inputs * d_bands),
      d_split(d_inputs * d_bands * d_stride),
      d_fft(int(d_bands))
{
    // Hann's taper keeps a strong signal out of distant bands. At unit energy, white
    // noise has the same power in a band as in the samples. Frames do not overlap, so
    // they are independent, as the thresholds assume.
    double energy = 0;
    for (size_t t = 0; t < d_bands; ++t) {
        d_taper.push_back(float(std::pow(std::sin(M_PI * (t + 0.5) / d_bands), 2)));
        energy += d_taper[t] * d_taper[t];
    }
    for (float& weight : d_taper)
        weight /= float(std::sqrt(energy));
    for (size_t stream = 0; stream < d_inputs * d_bands; ++stream)
        d_streams.push_back(&d_split[stream * d_stride]);
}

size_t band_splitter::split(const void* const* inputs, size_t count)
{
    for (size_t channel = 0; channel < d_inputs; ++channel) {
        gr_complex* const held = &d_frames[channel * d_bands];
        size_t filled = d_filled, frame = 0;
        for (size_t done = 0; done < count;) {
            const size_t taken = std::min(count - done, d_bands - filled);
            if (d_real)
                std::copy_n(static_cast<const float*>(inputs[channel]) + done,
                            taken,
                            held + filled);
            else
                std::copy_n(static_cast<const gr_complex*>(inputs[channel]) + done,
                            taken,
                            held + filled);
            done += taken;
            filled = (filled + taken) % d_bands;
            if (filled == 0)
                transform(channel, frame++);
        }
    }
    const size_t frames = (d_filled + count) / d_bands;
    d_filled = (d_filled + count) % d_bands;
    return frames;
}

void band_splitter::transform(size_t channel, size_t frame)
{
    gr_complex* const tapered = d_fft.get_inbuf();
    for (size_t t = 0; t < d_bands; ++t)
        tapered[t] = d_frames[channel * d_bands + t] * d_taper[t];
    d_fft.execute();
    const gr_complex* const bins = d_fft.get_outbuf();
    const size_t negative = d_bands / 2;
    for (size_t band = 0; band < d_bands; ++band)
        d_split[(band * d_inputs + channel) * d_stride + frame] =
            bins[band < negative ? band + d_bands - negative : band - negative];
}

} // namespace gr::mmrank
