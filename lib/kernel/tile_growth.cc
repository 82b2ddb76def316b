// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_growth.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace gr::mmrank {
namespace {

// A walk ends on this much evidence, in nats, which noise gives once in e^13 slices.
constexpr float decisive = 13;
// It runs on to the window's edge unless there is this much against that.
constexpr float doubtful = 4;
// Another signal is tested for as this share more power outside the subspace.
constexpr float foreign_rise = 0.5f;
// A signature may move by at least this share within one tile.
constexpr float least_drift = 0.005f;
// A signal has ended once it falls to this share: in time, or between two peaks.
constexpr float fallen = 0.025f;
// The share of a tile's power that lies in each skirt of its spectrum.
constexpr float skirt_share = 0.03f;

} // namespace

void add_probe(const std::complex<float>* u,
               const std::complex<float>* v,
               std::complex<float> factor,
               size_t n,
               float* probe)
{
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j < n; ++j) {
            const auto element =
                factor * v[i] * std::conj(u[j]) + std::conj(factor * v[j]) * u[i];
            probe[i * n + j] += (element.real() + element.imag()) / 2;
        }
}

void tile_growth::follow(const tile_fit& fit, size_t rank)
{
    const size_t n = d_plane.channels(), size = d_plane.sum_size();
    d_rank = rank;
    d_sum.resize(size);
    d_probes.assign(rank * rank * size, 0);
    for (size_t k = 0; k < rank; ++k)
        for (size_t l = 0; l < rank; ++l)
            add_probe(&fit.vectors[std::max(k, l) * n],
                      &fit.vectors[std::min(k, l) * n],
                      k < l ? std::complex<float>(0, -1) : 1,
                      n,
                      &d_probes[(k * rank + l) * size]);

    d_level = std::max(float(fit.noise(rank)), 1.0f);
    const float weakest = std::max(fit.values[rank - 1] / d_level - 1, 1e-4f);
    float total = 0;
    for (size_t k = 0; k < rank; ++k)
        total += std::max(fit.values[k] / d_level - 1, weakest);
    // The tile was chosen for its strength, so less is expected beyond it.
    d_strength = std::min(0.7f * weakest, 1.0f);
    d_error =
        std::min(rank * (n - rank) * (1 + 1 / weakest) / float(fit.cells) / total, 0.3f);
}

// The least eigenvalue of the slice within the subspace. If a signal ends, that is noise.
float tile_growth::weakest_power()
{
    const auto part = [&](size_t k, size_t l) {
        return d_plane.power(&d_probes[(k * d_rank + l) * d_plane.sum_size()],
                             d_sum.data());
    };
    if (d_rank == 2) {
        const double a = part(0, 0), b = part(1, 1), re = part(1, 0), im = part(0, 1);
        return float((a + b) / 2 - std::sqrt((a - b) * (a - b) / 4 + re * re + im * im));
    }
    Eigen::MatrixXcd inside = Eigen::MatrixXcd::Zero(d_rank, d_rank);
    for (size_t k = 0; k < d_rank; ++k)
        for (size_t l = 0; l <= k; ++l)
            inside(k, l) = { part(k, l), k == l ? 0 : part(l, k) };
    return float(
        Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd>(inside, Eigen::EigenvaluesOnly)
            .eigenvalues()[0]);
}

const tile_growth::slice& tile_growth::slice_at(size_t index)
{
    slice& made = d_slices[index];
    if (made.cells >= 0)
        return made;
    const size_t first = index * d_step, size = d_plane.sum_size();
    const tile_box box =
        d_box.with(d_way, first, std::min(first + d_step, d_plane.length(d_way)));
    d_plane.sum(box, d_sum.data());
    const float cells = d_plane.cells(d_sum.data());
    made.cells = std::max(cells + 1 - d_rank, 0.0f);
    if (!made.cells)
        return made;

    float along = 0;
    for (size_t k = 0; k < d_rank; ++k)
        along += d_plane.power(&d_probes[k * (d_rank + 1) * size], d_sum.data());
    made.excess = (d_rank == 1 ? along : weakest_power()) / d_level - made.cells;

    const size_t middle = (box.first[0] + box.stop[0]) / 2;
    const float drift = std::max(least_drift, d_noise.leakage(middle, middle + 1));
    const float dimensions = cells * (d_plane.channels() - d_rank);
    const float expected = dimensions * d_level +
                           cells * d_noise.distortion(box.first[0], box.stop[0]) +
                           (drift + 2 * d_error) * std::max(along - cells * d_rank, 0.0f);
    const float across = d_plane.trace(d_sum.data()) - along;
    made.foreign = dimensions * (across / expected * foreign_rise / (1 + foreign_rise) -
                                 std::log(1 + foreign_rise));
    // Among many cells, what is allowed for must not hide what plainly exceeds it.
    if (across > 3 * expected + decisive * d_level)
        made.foreign = std::max(made.foreign, 2 * decisive);
    return made;
}

// Gives the last slice that belongs to the tile, in one direction.
size_t tile_growth::walk(size_t anchor, int direction)
{
    const float gain = d_strength / (1 + d_strength),
                cost = std::log1p(d_strength) - gain;
    const float full = float(d_step * d_box.length(!d_way));
    const slice& start = slice_at(anchor);
    float peak = start.excess / start.cells, valley = peak;
    const float least = d_way == along_frames ? fallen * peak : 0;

    size_t best = anchor, last = anchor, lowest = anchor, before_foreign = anchor;
    float shortfall = 0, foreign = 0;
    for (size_t index = anchor + direction; index < d_slices.size(); index += direction) {
        const slice& next = slice_at(index);
        if (foreign == 0 || next.foreign > decisive)
            before_foreign = best;
        if ((foreign = std::max(foreign + next.foreign, 0.0f)) > decisive)
            return before_foreign;

        if (!next.cells) { // claimed: only a faint signal may be taken to go on beneath
            shortfall += full * cost + is_strong() * decisive / 3;
        } else {
            const float power = next.excess / next.cells;
            if (d_way == along_bands && next.cells >= full / 2) {
                if (fallen * std::min(peak, power) > std::max(valley, 0.0f) + 1)
                    return lowest;
                if (power > peak || power < valley)
                    valley = power, lowest = index;
                peak = std::max(peak, power);
            }
            const float counted = std::max(power - least, std::min(power, 0.0f));
            shortfall += next.cells * (cost - gain * counted);
            last = index;
        }
        if (shortfall <= 0)
            best = index, shortfall = 0;
        if (shortfall > decisive) {
            // The filter bank draws a burst's edge out over one more frame.
            const slice& edge = slice_at(best + direction);
            return best + (edge.excess * gain > edge.cells * cost ? direction : 0);
        }
    }
    return shortfall < doubtful ? last : best;
}

tile_box tile_growth::grown(const tile_box& box, axis way)
{
    d_box = box, d_way = way;
    const size_t fewest = d_rank > 1 ? 4 * d_rank : way == along_bands ? 8 : 1;
    for (d_step = 1; d_step * box.length(!way) < fewest;)
        d_step *= 2;
    d_slices.assign((d_plane.length(way) + d_step - 1) / d_step, {});

    size_t anchor = d_slices.size();
    float clearest = 0;
    for (size_t index = box.first[way] / d_step; index * d_step < box.stop[way];
         ++index) {
        const slice& each = slice_at(index);
        if (each.cells && each.foreign < decisive &&
            each.excess > clearest * std::sqrt(each.cells))
            clearest = each.excess / std::sqrt(each.cells), anchor = index;
    }
    if (way == along_bands)
        d_core[0] = box.first[way], d_core[1] = box.stop[way], d_filled = 0;
    if (anchor == d_slices.size())
        return box;
    const size_t first = walk(anchor, -1), last = walk(anchor, 1);
    if (way == along_bands)
        find_core(first, last);
    else
        d_filled_share =
            filled(first, last) / ((last + 1 - first) * d_step * box.length(along_bands));
    return box.with(
        way, first * d_step, std::min((last + 1) * d_step, d_plane.length(way)));
}

float tile_growth::filled(size_t first, size_t last) const
{
    float amplitudes = 0, energy = 1e-30f;
    for (size_t index = first; index <= last; ++index) {
        const float power = std::max(d_slices[index].excess, 0.0f);
        amplitudes += std::sqrt(power * d_slices[index].cells);
        energy += power;
    }
    return amplitudes * amplitudes / energy;
}

void tile_growth::find_core(size_t first, size_t last)
{
    const auto power = [&](size_t index) {
        return std::max(d_slices[index].excess, 0.0f);
    };
    d_filled = filled(first, last);
    float skirt = 0;
    for (size_t index = first; index <= last && is_strong(); ++index)
        skirt += skirt_share * power(index);
    for (float left = skirt; first < last && (left -= power(first)) > 0;)
        ++first;
    for (float left = skirt; first < last && (left -= power(last)) > 0;)
        --last;
    d_core[0] = first * d_step;
    d_core[1] = std::min((last + 1) * d_step, d_plane.length(along_bands));
}

} // namespace gr::mmrank
