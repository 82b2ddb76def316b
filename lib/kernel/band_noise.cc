// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_noise.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mmrank {
namespace {

// Past the receiver's filter the noise has another make-up, so its level is taken to be
// at least this share of the passband's.
constexpr float lowest_level = 0.05f;
// The filter bank's rejection, and the rounding of single-precision sums.
constexpr float rejection = 1e-9f, rounding = 1e-6f;
// A signature that turns by so much from band to band turns within a band too, which
// shows as a second eigenvalue of a tenth of that. This has a margin.
constexpr float turn_leakage = 0.5f, fastest_turn = 0.6f;

float quantile(std::vector<float>& values, double share)
{
    const auto place = values.begin() + size_t(share * values.size());
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

// Senders that take turns can fill every dimension of a band, but two frames in a row
// seldom hold two of them. So what one frame has across the next is noise.
float level_between_frames(tile_plane& plane, size_t band)
{
    const size_t n = plane.channels(), frames = plane.length(along_frames);
    std::vector<float> across;
    for (size_t t = 0; t + 1 < frames; t += std::max<size_t>(frames / 32, 1)) {
        const auto *x = plane.cell(band, t), *y = plane.cell(band, t + 1);
        double xx = 0, yy = 0;
        std::complex<double> xy;
        for (size_t i = 0; i < n; ++i) {
            const std::complex<double> a = x[i], b = y[i];
            xx += a.real() * a.real() + a.imag() * a.imag();
            yy += b.real() * b.real() + b.imag() * b.imag();
            xy += a * std::conj(b);
        }
        if (const double larger = std::max(xx, yy); larger > 0)
            across.push_back(float((xx * yy - std::norm(xy)) / larger));
    }
    // The gamma law of n - 1 dimensions has its median near n - 4/3.
    return across.empty() ? 0 : quantile(across, 0.5) / (n - 4.0f / 3);
}

} // namespace

bool band_noise::normalise(tile_plane& plane, tile_counter& counter, double dc_power)
{
    const size_t n = plane.channels(), bands = plane.length(along_bands);
    const size_t frames = plane.length(along_frames);
    const tile_rule& rule = counter.rule();
    d_fits.resize(bands), d_sum.resize(plane.sum_size());
    for (auto* each : { &d_level, &d_peak, &d_turn, &d_weight, &d_added })
        each->assign(bands, 0);

    // Most bands are plainly noise, and need no decomposition.
    const double limit = counter.sphericity_limit(frames, 1, counter.rare_statistic(0));
    for (size_t band = 0; band < bands; ++band) {
        plane.sum(plane.whole().with(along_bands, band, band + 1), d_sum.data());
        const float level = d_level[band] = plane.trace(d_sum.data()) / (n * frames);
        if (!std::isfinite(level))
            return counter.flush(), false;
        float sphericity = 0;
        for (size_t k = 0; k < n * n && level > 0; ++k)
            d_sum[k] /= level;
        plane.sphericities(d_sum.data(), 1, &sphericity);
        d_fits[band].cells = 0;
        if (sphericity > limit)
            counter.decompose(d_sum.data(), 1, true, d_fits[band]);
    }
    counter.flush();

    for (size_t band = 0; band < bands; ++band) {
        tile_fit& fit = d_fits[band];
        fit.rank = fit.cells ? counter.count(fit, rule.false_alarm / bands, 0) : 0;
        if (fit.rank) {
            d_peak[band] = d_level[band] * fit.values[0];
            d_level[band] *= float(fit.noise(fit.rank));
        }
    }
    std::vector<float> sorted = d_level;
    const float usual = quantile(sorted, 0.5);
    for (size_t band = 0; band < bands; ++band) {
        const tile_fit& fit = d_fits[band];
        const bool may_be_full =
            d_level[band] > 2 * usual ||
            (fit.rank && fit.values[n - 2] > 1.5 * fit.values[n - 1]) ||
            d_level[band] < rounding * d_peak[band];
        if (may_be_full)
            if (const float between = level_between_frames(plane, band);
                d_level[band] > 2 * between || d_level[band] < rounding * d_peak[band])
                d_level[band] = between;
    }
    measure_turns(n);

    sorted = d_level;
    const float peak =
        std::max(*std::max_element(d_peak.begin(), d_peak.end()), float(dc_power));
    const float lowest =
        std::max(rule.least_noise > 0 ? float(rule.least_noise)
                                      : lowest_level * quantile(sorted, 7.0 / 8),
                 rejection * peak);
    if (!(lowest > 1e-35f && std::isfinite(lowest)))
        return false;
    for (size_t band = 0; band < bands; ++band) {
        d_added[band] = std::max(1 - d_level[band] / lowest, 0.0f);
        d_level[band] = std::max(d_level[band], lowest);
        d_weight[band] = 1 / d_level[band];
    }
    plane.normalise(d_weight, d_added);
    d_leakage = std::max(float(rule.leakage), 10 * rounding);
    d_distortion = float(rule.distortion *
                         std::accumulate(d_peak.begin(), d_peak.end(), 0.0) / bands);
    return true;
}

// A late echo turns a wide signal's signature towards both neighbours. The edge between
// two stations does so on one side only.
void band_noise::measure_turns(size_t n)
{
    const auto turn_to = [&](size_t band, size_t other) -> float {
        if (d_peak[other] < 0.1f * d_peak[band])
            return 0;
        std::complex<float> overlap;
        for (size_t i = 0; i < n; ++i)
            overlap += std::conj(d_fits[band].vectors[i]) * d_fits[other].vectors[i];
        return 1 - std::norm(overlap);
    };
    for (size_t band = 1; band + 1 < d_peak.size(); ++band)
        if (d_peak[band] > 0) {
            const float turn = std::min(
                { turn_to(band, band - 1), turn_to(band, band + 1), fastest_turn });
            for (size_t near = band - 1; near <= band + 1; ++near)
                d_turn[near] = std::max(d_turn[near], turn);
        }
}

float band_noise::leakage(size_t first, size_t stop) const
{
    const float total = std::accumulate(&d_turn[first], &d_turn[stop - 1] + 1, 0.0f);
    return std::max(d_leakage, turn_leakage * total / (stop - first));
}

float band_noise::distortion(size_t first, size_t stop) const
{
    const auto in = [&](size_t band) {
        return d_distortion * d_weight[band] + (d_distortion > 0) * d_added[band];
    };
    return std::max(in((3 * first + stop) / 4), in((first + 3 * stop - 1) / 4));
}

} // namespace gr::mmrank
