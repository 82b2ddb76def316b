// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_splitter.h"
#include "outer_products.h"
#include "polyphase.h"

namespace gr::mmrank {

/*!
 * The covariance in each band of a polyphase filter bank, over samples that are in hand.
 *
 * The bank uses all the samples, with one FFT for each `bands` of them, and a band's
 * samples are nearly independent. Neighbours cross at -3 dB, and a tone two bands away is
 * over 80 dB down. DC, and a steady drift of it, are taken out.
 */
class band_covariance
{
public:
    //! The frames that the taper spans: so many, less one, give no sample of their own.
    static constexpr size_t taper_frames = polyphase_frames;

    band_covariance(size_t num_inputs, size_t bands, bool real);

    size_t num_inputs() const { return d_inputs; }
    size_t bands() const { return d_bands; }
    bool is_real() const { return d_real; }

    //! Reads frames + taper_frames - 1 frames of each input. Writes a row-major matrix
    //! R[i,j] = mean(x_i conj(x_j)) for each band, lowest frequency first.
    void measure(const void* const* inputs, size_t frames, std::complex<double>* out);

private:
    void add_products(size_t band, const void* const* streams, size_t frames);
    void add_central_bands(size_t frames);

    size_t d_inputs, d_bands, d_frames_at_once;
    bool d_real;
    band_splitter d_splitter;
    outer_products d_products;
    std::vector<double> d_sums;
    std::vector<std::complex<double>>
        d_dc_response;                              // of each central band, over band 0's
    std::vector<std::vector<gr_complex>> d_central; // their samples, channel by channel
    std::vector<const float*> d_piece;
    std::unique_ptr<bool[]> d_needs_double;
};

} // namespace gr::mmrank
