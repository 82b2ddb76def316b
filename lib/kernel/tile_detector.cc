// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_detector.h"

#include "flush_denormals.h"
#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::mmrank {
namespace {

constexpr int most_rounds = 4;   // of growth, for one seed
constexpr int most_attempts = 3; // with one large seed, which may hold several signals
constexpr double seed_leniency = 1e4; // a seed fits its signal only roughly
// An eigenvalue is no signal if this much of it goes when the tile is cut into parts.
constexpr double explained = 0.6;
// A second signal above this share of the first in a seed is more than a fast fading.
constexpr double fading_share = 0.07;

constexpr double young = 16;           // strips, in a tile that has only begun to grow
constexpr float faintest_frame = 0.2f; // of the noise
constexpr double fewest_in_part = 8;   // cells

// How often 1 must be halved to reach this value, or less. std::ilogb is slower.
int halvings(float value)
{
    int32_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return std::max(127 - (bits >> 23), 0);
}

struct seed {
    tile_box box;
    double statistic; // that is rare among the tiles of its shape
    float order;
    bool passes; // until anything more is claimed
};

} // namespace

tile_detector::tile_detector(channeliser& bank, tile_rule rule, size_t most_tiles)
    : d_bank(bank),
      d_plane(bank.plane()),
      d_counter(d_plane.channels(), std::move(rule)),
      d_growth(d_plane, d_noise),
      d_most_tiles(most_tiles),
      d_sum(d_plane.sum_size())
{
}

void tile_detector::detect()
{
    [[maybe_unused]] const flush_denormals fast;
    d_tiles.clear();
    double dc_power = 0;
    for (const std::complex<double> each : d_bank.dc())
        dc_power += std::norm(each);
    if (!d_noise.normalise(d_plane, d_counter, dc_power) || !d_counter.rule().max_rank)
        return;
    if (d_bank.is_real()) // the negative frequencies only mirror the others
        d_plane.claim(d_plane.whole().with(along_bands, 0, d_plane.length(0) / 2));
    claim_gaps();
    search_strips();
    search_pools();
}

// Where a radio lost samples and sent zeros, a tile has fewer snapshots than cells.
void tile_detector::claim_gaps()
{
    const size_t bands = d_plane.length(along_bands);
    const tile_box sample =
        d_plane.whole().with(along_bands, bands / 2, std::min(bands / 2 + 64, bands));
    const size_t frames = d_plane.length(along_frames);
    std::vector<size_t> gaps;
    for (size_t frame = 0; frame < frames; ++frame) {
        d_plane.sum(sample.with(along_frames, frame, frame + 1), d_sum.data());
        const float noise = d_plane.channels() * d_plane.cells(d_sum.data());
        if (d_plane.trace(d_sum.data()) < faintest_frame * noise)
            gaps.push_back(frame);
    }
    for (const size_t frame : gaps) // the frames beside one are only partly filled
        d_plane.claim(d_plane.whole().with(
            along_frames, frame - (frame > 0), std::min(frame + 2, frames)));
}

void tile_detector::search_strips()
{
    // There may be a seed in every strip, so they are only roughly sorted, by purity.
    constexpr int steps = 48;
    std::vector<uint32_t> by_purity[steps];
    std::vector<float> limits[2]; // for each number of free cells
    for (const int way : { along_frames, along_bands }) {
        const auto& grid = d_plane.strips(way);
        d_scores.resize(grid.count[0] * grid.count[1]);
        d_plane.sphericities(grid.sums.data(), d_scores.size(), d_scores.data());
        const double statistic = d_counter.rare_statistic(d_scores.size());
        for (size_t cells = 0; cells <= d_plane.side(); ++cells)
            limits[way].push_back(
                d_counter.can_count(cells)
                    ? d_counter.sphericity_limit(cells, grid.extent[0], statistic)
                    : INFINITY);
        const float limit = limits[way].back(), scale = 1.0f / (d_plane.channels() - 1);
        for (size_t index = 0; index < d_scores.size(); ++index)
            if (d_scores[index] > limit) {
                const float impurity = 1 - d_scores[index] * scale;
                const int step = std::min(halvings(impurity * impurity), steps - 1);
                by_purity[step].push_back(2 * index + way);
            }
    }
    for (const bool is_choosy : { true, false })
        for (int step = steps - 1; step >= 0; --step)
            for (const uint32_t code : by_purity[step]) {
                if (!d_plane.free_cells())
                    return;
                const auto& grid = d_plane.strips(code % 2);
                const float* const sum = &grid.sums[code / 2 * d_sum.size()];
                if (still_passes(sum, limits[code % 2][size_t(d_plane.cells(sum))]))
                    try_seed(d_plane.box_of(grid, code / 2), is_choosy);
            }
}

// Claims change a seed while it waits.
bool tile_detector::still_passes(const float* sum, double limit) const
{
    float sphericity = 0;
    if (limit < INFINITY)
        d_plane.sphericities(sum, 1, &sphericity);
    return sphericity > limit;
}

void tile_detector::search_pools()
{
    std::vector<seed> seeds;
    const auto screen = [&](const tile_plane::sum_grid& grid) {
        d_scores.resize(grid.count[0] * grid.count[1]);
        d_plane.sphericities(grid.sums.data(), d_scores.size(), d_scores.data());
        const size_t area = d_plane.box_of(grid, 0).area();
        const double statistic = d_counter.rare_statistic(d_scores.size());
        const float limit = d_counter.sphericity_limit(area, grid.extent[0], statistic);
        for (size_t index = 0; index < d_scores.size(); ++index)
            if (const float score = d_scores[index]; score > limit) {
                const tile_box box = d_plane.box_of(grid, index);
                const float cells = d_plane.cells(&grid.sums[index * d_sum.size()]);
                seeds.push_back({ box,
                                  statistic,
                                  grid.extent[0] * grid.extent[1] * (1 + limit / score),
                                  score > d_counter.sphericity_limit(
                                              cells, box.length(0), statistic) });
            }
    };
    const auto screen_wider = [&](const tile_plane::sum_grid* grid) {
        for (int turn = 0; grid->count[along_bands] > 1; turn = !turn) {
            d_plane.pool(*grid, along_bands, 2, d_wider[turn]);
            screen(*(grid = &d_wider[turn]));
        }
    };
    const size_t free_cells = d_plane.free_cells();
    if (!free_cells)
        return;

    // The strips along the bands give the short tiles, and those along time the long.
    for (const int way : { along_bands, along_frames }) {
        const auto* grid = &d_plane.strips(way);
        for (int turn = 0;; turn = !turn) {
            screen_wider(grid);
            const bool is_last = way == along_bands
                                     ? 4 * grid->extent[1] >= d_plane.side()
                                     : grid->count[1] == 1;
            if (is_last)
                break;
            d_plane.pool(*grid, along_frames, 4, d_longer[turn]);
            screen(*(grid = &d_longer[turn]));
        }
    }
    std::stable_sort(seeds.begin(), seeds.end(), [](const seed& a, const seed& b) {
        return a.order < b.order;
    });
    for (const seed& each : seeds)
        for (int k = 0; k < most_attempts; ++k) {
            if (!each.passes && d_plane.free_cells() == free_cells)
                break;
            d_plane.sum(each.box, d_sum.data());
            const float cells = d_plane.cells(d_sum.data());
            const double limit =
                d_counter.sphericity_limit(cells, each.box.length(0), each.statistic);
            if (!still_passes(d_sum.data(), limit) || !try_seed(each.box, false))
                break;
        }
}

// The power that the receiver's faults may give a second signal.
double tile_detector::allowed(const tile_box& box, const tile_fit& fit) const
{
    return d_noise.leakage(box.first[0], box.stop[0]) * (fit.values[0] - 1) +
           d_noise.distortion(box.first[0], box.stop[0]);
}

// Leaves the box's sum in d_sum. Returns whether it holds a signal.
bool tile_detector::count(const tile_box& box, tile_fit& fit, double leniency)
{
    d_plane.sum(box, d_sum.data());
    fit.rank = 0;
    if (!d_counter.can_count(fit.cells = d_plane.cells(d_sum.data())))
        return false;
    d_counter.decompose(d_sum.data(), box.length(0), true, fit);
    d_counter.flush();
    const double tail = d_counter.tail(box, d_plane.whole());

    fit.rank = d_counter.count(fit, tail * leniency, allowed(box, fit));
    // Where samples are missing, plain noise stands above the rest.
    while (fit.rank && fit.values[fit.rank - 1] <= 1)
        --fit.rank;
    return fit.rank;
}

// Returns whether it claimed anything. In a few cells a mixture can pass for one signal,
// and across several bands one signal for a mixture. A choosy search leaves both for
// later.
bool tile_detector::try_seed(const tile_box& seed, bool is_choosy)
{
    tile_fit first;
    if (d_tiles.size() >= d_most_tiles || !count(seed, first, seed_leniency))
        return false;
    const bool must_be_wide = is_choosy && seed.length(along_bands) > 1;
    if (must_be_wide && first.rank > 1)
        return false;
    d_growth.begin(first);
    tile_box box = d_growth.grown(seed, along_bands);
    if (must_be_wide && d_growth.filled_cells() < d_plane.side())
        return false;

    tile_fit fit = first;
    box = grow(box, fit);
    if (is_choosy && d_growth.filled_cells() < 2 * d_plane.side())
        return false;
    if (count(box, fit))
        return keep(box, first, fit), true;
    // A few cells cannot be counted. Left in, loud ones would pass for a signal.
    if (d_counter.can_count(fit.cells) ||
        d_plane.trace(d_sum.data()) < 4 * d_plane.channels() * fit.cells)
        return false;
    d_plane.claim(box);
    return fit.cells > 0;
}

// Carries on from a first growth along the bands, by turns along each axis.
tile_box tile_detector::grow(tile_box box, tile_fit& fit)
{
    size_t rank = fit.rank;
    const auto follow = [&](const tile_box& part) {
        if (count(part, fit, seed_leniency)) {
            // A seed can be too small to show a second signal. A weak one may be a
            // turning.
            while (rank < fit.rank && fit.cells <= young * d_plane.side() &&
                   fit.values[rank] > fading_share * fit.values[0])
                ++rank;
            d_growth.follow(fit, rank = std::min(rank, fit.rank));
        }
        return fit.rank || !d_counter.can_count(fit.cells);
    };
    for (int round = 0; round < most_rounds; ++round) {
        // In the skirts, a neighbour would pass for the signal carrying on.
        const tile_box before = box, core = d_growth.core(box);
        if (round > 0 && core.length(along_frames) == d_plane.length(along_frames) &&
            d_growth.is_strong())
            break;
        if (!follow(core) && round > 0)
            break;
        const tile_box longer = d_growth.grown(core, along_frames);
        if (round > 0 && longer == core)
            break;
        if (!(longer == core))
            follow(longer);
        // A burst's outer frames also hold the hops before and after it.
        const size_t first = longer.first[along_frames], stop = longer.stop[along_frames];
        const size_t outer =
            stop - first >= 8 && stop - first < d_plane.length(along_frames);
        box = d_growth
                  .grown(longer.with(along_frames, first + outer, stop - outer),
                         along_bands)
                  .with(along_frames, first, stop);
        if (box == before)
            break;
    }
    return box;
}

// For each rank k, how much more of the tile its first k eigenvalues hold when each part
// has its own, beyond what chance gives. It is per cell.
std::vector<double>
tile_detector::gains_in_parts(const found_tile& tile, axis way, size_t parts)
{
    const size_t n = d_plane.channels(), size = d_sum.size(),
                 length = tile.box.length(way);
    std::vector<double> gains(n);
    parts = std::min({ parts, length, size_t(tile.fit.cells / fewest_in_part) });
    if (parts < 2)
        return gains;
    d_parts.resize(std::max(d_parts.size(), parts));
    for (size_t part = 0; part < parts; ++part) {
        std::fill(d_sum.begin(), d_sum.end(), 0.0f);
        for (size_t k = part * length / parts; k < (part + 1) * length / parts; ++k)
            for (size_t i = 0; i < size; ++i)
                d_sum[i] += tile.slices[way][k * size + i];
        d_counter.decompose(d_sum.data(), 1, false, d_parts[part]);
    }
    d_counter.flush();

    double held = 0;
    for (size_t k = 1; k <= tile.fit.rank; ++k) {
        held -= tile.fit.values[k - 1] * tile.fit.cells;
        for (size_t part = 0; part < parts; ++part)
            held += d_parts[part].values[k - 1] * d_parts[part].cells;
        // In each further part, all that is left loses k snapshots.
        const double value = tile.fit.values[k - 1], freedom = (parts - 1) * k * (n - k);
        const double left = tile.fit.noise(k);
        const double chance = (freedom + 3 * std::sqrt(freedom)) * left * value /
                              std::max(value - left, 1e-6);
        gains[k] = std::max(held - chance, 0.0) / tile.fit.cells;
    }
    return gains;
}

void tile_detector::keep(const tile_box& box, const tile_fit& seed, tile_fit& fit)
{
    const size_t size = d_sum.size();
    const double tail = d_counter.tail(box, d_plane.whole());
    const bool is_coherent = d_counter.is_coherent(d_sum.data(), box.length(0), tail);
    const float distortion = d_noise.distortion(box.first[0], box.stop[0]);
    found_tile tile{ box, std::move(fit), is_coherent, distortion, {}, {} };
    for (const axis way : { along_bands, along_frames }) {
        tile.slices[way].resize(box.length(way) * size);
        for (size_t k = box.first[way]; k < box.stop[way]; ++k)
            d_plane.sum(box.with(way, k, k + 1),
                        &tile.slices[way][(k - box.first[way]) * size]);
    }
    d_plane.claim(box);

    // A signature that turns, as echoes and motion make it, fills more dimensions of the
    // tile than of any small part. Signals that are on together do not.
    size_t& rank = tile.fit.rank;
    const auto& values = tile.fit.values;
    const double noise = tile.fit.noise(rank);
    const auto excess = [&](size_t first, size_t stop) {
        return std::accumulate(values.begin() + first, values.begin() + stop, 0.0) -
               noise * (stop - first);
    };
    size_t sure[] = { seed.rank, seed.rank };
    for (const axis way : { along_bands, along_frames }) {
        const auto& shown = way == along_bands ? values : seed.values;
        while (sure[way] > 1 && shown[sure[way] - 1] < fading_share * shown[0])
            --sure[way];
    }
    std::vector<double> gains[2];
    for (const axis way : { along_bands, along_frames }) {
        gains[way] = gains_in_parts(tile, way, 4);
        for (size_t parts = 16; rank > sure[way] && parts <= 64; parts *= 4) {
            const auto finer = gains_in_parts(tile, way, parts);
            for (size_t k = 1; k <= rank; ++k)
                gains[way][k] = std::max(gains[way][k], finer[k]);
        }
        for (size_t k = sure[way]; k < rank; ++k)
            if (gains[way][k] > 0 &&
                excess(k, rank) - gains[way][k] <
                    std::max((1 - explained) * excess(k, rank), allowed(box, tile.fit)))
                rank = k;
    }
    for (const axis way : { along_bands, along_frames })
        tile.turn[way] = float(gains[way][rank] / excess(0, rank));
    if (const float turn = d_noise.turn(box.first[0]) / 12; box.length(along_bands) == 1)
        // One band has no parts. Its neighbours tell whether what is left over is a
        // turning.
        tile.turn[along_bands] =
            std::clamp(float(excess(rank, rank + 1) / excess(0, rank)), turn, 4 * turn);
    rank = std::min(rank, d_counter.rule().max_rank);
    d_tiles.push_back(std::move(tile));
}

void tile_detector::add_profile(const found_tile& tile,
                                const std::complex<float>* beam,
                                axis way,
                                float* out) const
{
    const size_t n = d_plane.channels(), size = d_sum.size();
    std::vector<float> probe(size);
    add_probe(beam, beam, 1, n, probe.data());
    const float noise = d_plane.trace(probe.data()) *
                        std::min(float(tile.fit.noise(tile.fit.rank)), 1.0f);
    for (size_t k = 0; k < tile.box.length(way); ++k) {
        const float* const sum = &tile.slices[way][k * size];
        out[tile.box.first[way] + k] +=
            d_plane.power(probe.data(), sum) - noise * d_plane.cells(sum);
    }
}

} // namespace gr::mmrank
