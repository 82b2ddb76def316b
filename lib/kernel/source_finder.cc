// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_finder.h"

#include "orthonormalise.h"
#include <algorithm>
#include <cmath>

namespace gr::mmrank {

void source_finder::find(const signal_subspace& heard, source* sources, float* spectrum)
{
    const size_t n = elements(), rank = heard.rank;
    d_bearings.resize(rank);
    d_fits.resize(rank);
    d_waves.resize(n * rank);
    d_search.set_scale(heard.scale);
    d_search.set_subspace(heard.columns, rank, heard.live);
    if (heard.bearings)
        std::copy_n(heard.bearings, rank, d_bearings.begin());
    else
        d_search.find_bearings(d_bearings.data());
    if (spectrum)
        d_search.write_spectrum(spectrum);
    d_search.fit_waves(d_bearings.data(), d_fits.data(), d_waves.data());

    d_eigenvectors.assign(heard.columns, heard.columns + n * rank);
    if (heard.noise_shape)
        whiten(heard);
    share_out_power(heard);

    for (size_t k = 0; k < rank; ++k) {
        const double turns = std::ceil((d_bearings[k] - 180) / 360);
        sources[k] = { d_bearings[k] - 360 * turns,
                       10 * std::log10(d_powers[k] + 1e-30),
                       d_fits[k] };
        // By insertion, which unlike std::sort is safe with NaN.
        for (size_t at = k; at > 0 && sources[at].snr_db > sources[at - 1].snr_db; --at)
            std::swap(sources[at], sources[at - 1]);
    }
}

// The SNRs belong to the whitened matrix's eigenvectors, whose leading spans the columns
// have kept.
void source_finder::whiten(const signal_subspace& heard)
{
    const size_t n = elements();
    const std::complex<double>* const shape = heard.noise_shape;
    if (!std::equal(shape, shape + n * n, d_noise_shape.begin(), d_noise_shape.end())) {
        d_noise_shape.assign(shape, shape + n * n);
        d_noise.factor(n, [&](size_t i, size_t j) { return shape[j * n + i]; });
    }
    for (size_t k = 0; k < heard.rank; ++k) {
        d_noise.whiten(&d_waves[k * n]);
        d_noise.whiten(&d_eigenvectors[k * n]);
    }
    orthonormalise(d_eigenvectors.data(), n, heard.rank);
}

// Writes each eigenvector as a sum of the waves, by least squares, and gives each wave
// its part of that eigenvector's power.
void source_finder::share_out_power(const signal_subspace& heard)
{
    const size_t n = elements();
    size_t waves = 1; // after these, the bearings repeat
    while (waves < heard.rank && d_bearings[waves] != d_bearings[0])
        ++waves;

    // Without this, two waves that the array cannot tell apart would have no bound.
    constexpr double ridge = 1e-7;
    d_overlaps.factor(waves, [&](size_t i, size_t j) {
        return inner_product(&d_waves[i * n], &d_waves[j * n], n) *
               (1 + ridge * (i == j));
    });
    d_powers.assign(heard.rank, 0);
    d_amplitudes.resize(waves);
    for (size_t column = 0; column < heard.rank; ++column) {
        const double power = std::exp(heard.snr_db[column] * (M_LN10 / 10));
        if (column >=
            waves) { // it has no wave of its own, and keeps its eigenvalue's SNR
            d_powers[column] = power;
            continue;
        }
        for (size_t k = 0; k < waves; ++k)
            d_amplitudes[k] =
                inner_product(&d_waves[k * n], &d_eigenvectors[column * n], n);
        d_overlaps.solve(d_amplitudes.data());
        for (size_t k = 0; k < waves; ++k)
            d_powers[k] += n * power * std::norm(d_amplitudes[k]);
    }
}

} // namespace gr::mmrank
