// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_pool.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace gr::mmrank {

noise_pool::noise_pool(noise_tables tables,
                       std::vector<trend_line> lines,
                       size_t stride,
                       size_t bands,
                       double log_silence)
    : d_tables(std::move(tables)),
      d_lines(std::move(lines)),
      d_bands(bands, { std::vector(d_lines.at(0).level.size(), log_silence), {} }),
      d_sums(eigenvalues_used()),
      d_stride(stride)
{
}

double noise_pool::estimate(const double* eigenvalues, size_t n)
{
    const size_t last = eigenvalues_used() - 1;
    double sum = 0;
    for (size_t k = n; k-- > 0;)
        d_sums[std::min(k, last)] = sum += eigenvalues[k];
    const auto has_gap = [&](size_t k, const auto& gaps) {
        return eigenvalues[k] > gaps[k] * d_sums[k + 1];
    };
    const auto log_noise = [&](size_t rank) {
        return std::log(d_sums[rank] * d_tables.unbias[rank]);
    };

    // The last clear gap ends the signals. Seen from the top, equal signals hide each
    // other.
    size_t certain = last;
    while (certain > 0 && !has_gap(certain - 1, d_tables.certain_gap))
        --certain;
    const double own = log_noise(certain), leeway = d_tables.leeway[certain];

    band& pool = d_bands[d_row % d_bands.size()];
    const size_t phase = d_row++ / d_bands.size() % d_stride;
    double estimate = own;
    for (size_t line = 0; line < d_lines.size(); ++line) {
        const fit& trend = fit_of(pool, line);
        if (trend.largest_step >= leeway)
            continue;
        const double pooled =
            trend.level + trend.slope * (phase ? double(phase) / d_stride : 1);
        // The pool must fit this window, though one more signal may be hiding in it.
        const double variance = d_lines[line].variance,
                     allowance = leeway * std::sqrt(1 + variance);
        if (pooled < own + allowance &&
            pooled > log_noise(std::min(certain + 1, last)) - allowance)
            estimate += (pooled - own) / (1 + variance);
        break;
    }

    if (phase == 0) {
        // A weak signal that stayed in the pool would raise its own threshold.
        const size_t suspected =
            certain + (certain < last && has_gap(certain, d_tables.suspected_gap));
        std::copy(pool.past.begin() + 1, pool.past.end(), pool.past.begin());
        pool.past.back() = log_noise(suspected) - d_tables.log_bias[suspected];
        pool.fits.clear();
    }
    return std::exp(estimate);
}

const noise_pool::fit& noise_pool::fit_of(band& pool, size_t line) const
{
    if (line == pool.fits.size()) {
        const auto apply = [&](const std::vector<double>& taps) {
            const auto past = Eigen::VectorXd::Map(pool.past.data(), pool.past.size());
            return Eigen::VectorXd::Map(taps.data(), taps.size())
                .dot(past.tail(taps.size()));
        };
        const double level = apply(d_lines[line].level),
                     slope = apply(d_lines[line].slope);
        double largest_step = 0, latest = 0;
        size_t summed = 0;
        for (const auto& [age, scale] : d_lines[line].steps) {
            for (; summed < age; ++summed)
                latest += pool.past.rbegin()[summed];
            const double expected = age * (level - slope * (age - 1) / 2);
            largest_step = std::max(largest_step, scale * std::abs(latest - expected));
        }
        pool.fits.push_back({ level, slope, largest_step });
    }
    return pool.fits[line];
}

} // namespace gr::mmrank
