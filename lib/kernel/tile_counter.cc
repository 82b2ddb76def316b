// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_counter.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::mmrank {
namespace {

// The filter bank's neighbours share this much of their noise, counting both sides.
constexpr double shared_noise = 0.17;
// No unevenness of the noise makes a gap this wide, so all above it are signals.
constexpr double firm_gap = 3;
constexpr double level_row = 1.5, deepest_dip = 50; // ratios of neighbouring eigenvalues

// Growth tries many edges for each tile of a grid. This many tests stand for them: it was
// tuned on noise, which then gives fewer false alarms than are asked for.
constexpr double tests_in_growth = 600, tests_of_whole = 4;

// The places and scales of a tile along one axis.
double choices(size_t length, size_t whole)
{
    return length == whole ? 1 : std::log2(whole) * whole / length;
}

} // namespace

double tile_fit::noise(size_t signals) const
{
    const double rest = std::accumulate(values.begin() + signals, values.end(), 0.0);
    // Each signal takes a dimension from the noise, and a snapshot too.
    return std::max(rest, 0.0) / (values.size() - signals) * cells / (cells - signals);
}

tile_counter::tile_counter(size_t channels, tile_rule rule)
    : d_n(channels), d_rule(std::move(rule)), d_solver(channels)
{
    const size_t row = d_rule.decades * (d_n - 1);
    if (d_rule.decades < 2 || d_rule.gaps.size() < 2 * row || d_rule.gaps.size() % row)
        throw std::invalid_argument("gaps must be a table of sizes, chances and ranks");
    for (const double ratio : d_rule.gaps)
        d_log_gaps.push_back(std::log(std::log(ratio)));
    d_rule.max_rank = std::min(d_rule.max_rank, d_n - 1);
}

double tile_counter::snapshots(double cells, size_t bands) const
{
    const double own = cells / (1 + shared_noise * (1 - 1.0 / bands));
    // The whitening's error is one draw for all the tiles, so it needs half of their
    // margin.
    return std::max(1 / (1 / own + 0.5 / d_rule.noise_snapshots), d_n + 1.0);
}

double tile_counter::tail(const tile_box& box, const tile_box& whole) const
{
    return d_rule.false_alarm / (box == whole ? tests_of_whole : tests_in_growth) /
           choices(box.length(0), whole.length(0)) /
           choices(box.length(1), whole.length(1));
}

double tile_counter::gap(double snapshots, double tail, size_t k) const
{
    const size_t ranks = d_n - 1, row = d_rule.decades * ranks;
    const double size = std::log2(std::max(snapshots - d_n, 1.0));
    const double decade = std::max(-std::log10(tail) - 1, 0.0);
    const size_t s = std::min(size_t(size), d_log_gaps.size() / row - 2);
    const size_t d = std::min(size_t(decade), d_rule.decades - 2);
    const auto at = [&](size_t each) {
        const double* const low = &d_log_gaps[each * row + d * ranks + k];
        return low[0] + (decade - d) * (low[ranks] - low[0]);
    };
    return std::exp(std::exp(at(s) + (size - s) * (at(s + 1) - at(s))));
}

void tile_counter::decompose(const float* sum,
                             size_t bands,
                             bool with_vectors,
                             tile_fit& fit)
{
    fit.cells = sum[d_n * d_n];
    fit.snapshots = snapshots(fit.cells, bands);
    fit.values.resize(d_n);
    fit.vectors.resize(with_vectors ? d_n * d_n : 0);
    double *const matrix = d_solver.next_matrix(), scale = 1 / std::max(fit.cells, 1.0);
    for (size_t k = 0; k < d_n * d_n; ++k)
        matrix[k] = sum[k] * scale;
    d_solver.submit(fit.values.data(), with_vectors ? fit.vectors.data() : nullptr);
}

size_t tile_counter::count(const tile_fit& fit, double tail, double allowed) const
{
    const float* const values = fit.values.data();
    size_t kept = d_n;
    const auto passes = [&](size_t k, double least_ratio) {
        const double below =
            std::max(std::accumulate(values + k + 1, values + kept, 0.0), 0.0) /
            (kept - k - 1);
        return values[k] > least_ratio * below &&
               (k == 0 || values[k] - below > allowed) &&
               values[k] >
                   d_rule.tolerance * gap(fit.snapshots, tail, k + d_n - kept) * below;
    };
    // One eigenvalue below a level row of others is a channel that lacks noise, or is
    // whitened too much. It is no witness of the rest.
    const double scatter = 5 / std::sqrt(fit.snapshots);
    if (d_n > 3 && values[d_n - 3] < (level_row + scatter) * values[d_n - 2]) {
        const double step = values[d_n - 2] / std::max(values[d_n - 1], 1e-30f);
        kept -= step < deepest_dip && step > level_row &&
                step > gap(fit.snapshots, tail, d_n - 2);
    }
    size_t rank = kept - 1;
    while (rank > 0 && !passes(rank - 1, firm_gap))
        --rank;
    while (rank < kept - 1 && passes(rank, 1))
        ++rank;
    return rank;
}

bool tile_counter::is_coherent(const float* sum, size_t bands, double tail)
{
    double correlations = 0;
    for (size_t i = 0; i < d_n; ++i)
        for (size_t j = 0; j < d_n; ++j)
            if (i != j)
                correlations += double(sum[i * d_n + j]) * sum[i * d_n + j] /
                                (double(sum[i * d_n + i]) * sum[j * d_n + j] + 1e-300);
    // One wave with this gap would give such a sum of squared correlations.
    const double ratio = gap(snapshots(sum[d_n * d_n], bands), tail, 0);
    return correlations >
           d_n * (d_n - 1) * std::pow((ratio - 1) / (ratio + d_n - 1), 2) / 2;
}

// John's statistic has a gamma law, whose quantile is Wilson and Hilferty's.
double tile_counter::rare_statistic(double tiles) const
{
    const double n = d_n, shape = (n * n - 1) / 2;
    const double depth = std::sqrt(2 * std::log(std::max(tiles / 0.3, 20.0)));
    const double score = depth - std::log(2 * M_PI * depth * depth) / (2 * depth);
    return shape * std::pow(1 - 1 / (9 * shape) + score / (3 * std::sqrt(shape)), 3);
}

double tile_counter::sphericity_limit(double cells, size_t bands, double statistic) const
{
    const double n = d_n;
    const double by_chance = std::sqrt(2 * statistic / (n * snapshots(cells, bands) + 1));
    const double uneven = d_rule.tolerance - 1;
    const double limit = by_chance + uneven * std::sqrt(n - 1) / (n + uneven);
    return std::min(limit * limit, 0.99 * (n - 1));
}

} // namespace gr::mmrank
