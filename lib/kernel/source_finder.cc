// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_finder.h"

#include "orthonormalise.h"
#include <algorithm>
#include <cmath>

namespace gr::mmrank {
namespace {

// Below 20 degrees, an elevation cannot be told from an error in the array's size.
constexpr double plainly_raised = 0.94;

double wrapped(double degrees)
{
    return degrees - 360 * std::ceil((degrees - 180) / 360);
}

//! The squared length of x's part along `columns`, which are orthonormal.
double power_inside(const std::complex<double>* columns,
                    size_t count,
                    const std::vector<std::complex<double>>& x)
{
    double sum = 0;
    for (size_t k = 0; k < count; ++k)
        sum += std::norm(inner_product(columns + k * x.size(), x.data(), x.size()));
    return sum;
}

double power_of(const std::vector<std::complex<double>>& x)
{
    return inner_product(x.data(), x.data(), x.size()).real();
}

} // namespace

void source_finder::adjust(double scale, const bool* live)
{
    if (d_response.adjust(scale, live))
        d_search.forget_grids();
}

paths source_finder::explain(const std::complex<double>* signature,
                             const bool* live,
                             double scale,
                             allowance allowed)
{
    adjust(scale, live);
    d_search.set_subspace(signature, 1);
    return d_paths.explain(d_search.basis(), allowed);
}

void source_finder::find(const signal_subspace& heard, source* sources, float* spectrum)
{
    const size_t n = elements(), rank = heard.rank;
    d_bearings.resize(rank);
    d_waves.resize(n * rank);
    adjust(heard.scale, heard.live);
    d_search.set_subspace(heard.columns, rank);
    if (heard.bearings)
        std::copy_n(heard.bearings, rank, d_bearings.begin());
    else
        d_search.find_bearings(d_bearings.data());
    if (spectrum)
        d_search.write_spectrum(spectrum);
    for (size_t k = 0; k < rank; ++k)
        sources[k] = level_source(heard, k);

    d_eigenvectors.assign(heard.columns, heard.columns + n * rank);
    if (heard.noise_shape)
        whiten(heard);
    share_out_power(heard);
    for (size_t k = 0; k < rank; ++k) {
        sources[k].snr_db = 10 * std::log10(d_powers[k] + 1e-30);
        // By insertion, which unlike std::sort is safe with NaN.
        for (size_t at = k; at > 0 && sources[at].snr_db > sources[at - 1].snr_db; --at)
            std::swap(sources[at], sources[at - 1]);
    }
    if (rank == 1 && heard.errors)
        explain_alone(heard, sources[0]);
}

// Keeps the wave in d_waves. Its uncertainty is MUSIC's own (Stoica and Nehorai, 1989).
source source_finder::level_source(const signal_subspace& heard, size_t k)
{
    const size_t n = elements(), rank = heard.rank, live = d_response.live_elements();
    const std::complex<double>* const basis = d_search.basis();
    d_response.evaluate(d_bearings[k] * (M_PI / 180), 1, d_wave);
    const double power = power_of(d_wave.value) + 1e-300;
    for (size_t i = 0; i < n; ++i)
        d_waves[k * n + i] = d_wave.value[i] * std::sqrt(live / power);
    const double fit = std::min(power_inside(basis, rank, d_wave.value) / power, 1.0);
    source found = { wrapped(d_bearings[k]), NAN, fit, fit };
    if (!heard.errors || rank == 1)
        return found;

    const double freedom = 2 * std::max(double(live) - rank, 0.5);
    double noise = 0;
    for (size_t j = 0; j < rank; ++j)
        noise += heard.errors[j] * power_inside(basis + j * n, 1, d_wave.value) / power;
    const auto outside = [&](const auto& slope) {
        return std::max(power_of(slope) - power_inside(basis, rank, slope), 0.0) / power;
    };
    found.uncertainty = bearing_deviation(noise / freedom,
                                          1 - fit,
                                          freedom - 1,
                                          outside(d_wave.per_radian),
                                          outside(d_wave.per_flatness));
    return found;
}

void source_finder::explain_alone(const signal_subspace& heard, source& found)
{
    const auto [rival, depth] = d_search.rival();
    const path_fitter::level_waves known = { found.bearing, rival, depth };
    const paths best =
        d_paths.explain(d_search.basis(), { heard.errors[0], heard.roughness }, &known);
    found.uncertainty = best.uncertainty;
    const bool is_raised = best.flatness < plainly_raised;
    if (!is_raised && std::isnan(best.echo))
        return;
    d_response.evaluate(best.bearing * (M_PI / 180), best.flatness, d_wave);
    found = { wrapped(best.bearing),
              heard.snr_db[0] + 10 * std::log10(best.share),
              power_inside(d_search.basis(), 1, d_wave.value) / power_of(d_wave.value),
              1 - best.misfit,
              best.uncertainty,
              wrapped(best.echo),
              is_raised ? std::acos(best.flatness) * (180 / M_PI) : NAN };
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
