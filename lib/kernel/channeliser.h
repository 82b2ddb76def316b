// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_splitter.h"
#include "polyphase.h"
#include "tile_plane.h"

namespace gr::mmrank {

/*!
 * A polyphase filter bank, which fills a tile_plane from samples that are in hand.
 *
 * It takes one FFT for each `bands` samples, and a band's samples are nearly independent.
 * Neighbours cross at -3 dB, and a tone two bands away is over 80 dB down. DC, and a
 * steady drift of it, are taken out.
 */
class channeliser
{
public:
    //! The frames that the taper spans: so many, less one, give no sample of their own.
    static constexpr size_t taper_frames = polyphase_frames;

    //! `factors` is empty, or multiplies each channel's bands, lowest frequency first.
    //! `mixing` is empty, or a row-major matrix that then multiplies each cell.
    channeliser(size_t channels,
                size_t bands,
                size_t frames,
                bool real,
                std::vector<gr_complex> factors,
                std::vector<gr_complex> mixing);

    //! Reads frames + taper_frames - 1 frames of each channel.
    void split(const float* const* inputs);

    tile_plane& plane() { return d_plane; }
    bool is_real() const { return d_real; }

    //! The DC that was taken out of each channel, as a value of the middle band.
    const std::vector<gr_complex>& dc() const { return d_dc; }

private:
    void split_frame(const float* const* inputs, size_t frame);
    void remove_dc();

    bool d_real;
    tile_plane d_plane;
    band_splitter d_splitter;
    std::vector<gr_complex> d_factors, d_mixing, d_dc, d_cell;
    std::vector<std::complex<double>> d_dc_response;
};

//! The share of these values that sit at a converter's limit, from the first that does to
//! the last. The limit is the largest size, if that recurs.
float clipped_share(const float* values, size_t count);

} // namespace gr::mmrank
