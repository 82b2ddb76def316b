// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_plane.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mmrank {
namespace {

// Where the cells lie that will be wanted soon after a line's.
constexpr size_t frames_ahead = 2, bands_ahead = 4;

size_t divided_up(size_t value, size_t by) { return (value + by - 1) / by; }

// A strip has enough cells to count in.
size_t side_for(size_t channels)
{
    size_t side = 16;
    while (side < 2 * channels)
        side *= 2;
    return side;
}

} // namespace

tile_plane::tile_plane(size_t channels, size_t bands, size_t frames)
    : d_n(channels),
      d_side(side_for(channels)),
      d_side_bits(std::ilogb(d_side)),
      d_size(sum_size_for(channels)),
      // The spare line keeps frames from competing for one place in the cache.
      d_pitch(bands * channels + widest_vector),
      d_loops(tile_sums::of(channels)),
      d_whole{ { 0, 0 }, { bands, frames } },
      d_cells(frames * d_pitch),
      d_is_free(bands * frames),
      d_weight(bands),
      d_lines(2 * d_side * d_size + widest_vector)
{
    for (const int way : { along_bands, along_frames }) {
        sum_grid& grid = d_strips[way];
        grid = { { bands, frames }, { 1, 1 }, {} };
        grid.extent[way] = d_side;
        grid.count[way] = divided_up(length(way), d_side);
        grid.sums.resize(grid.count[0] * grid.count[1] * d_size + widest_vector);
    }
    reset();
}

void tile_plane::reset()
{
    std::fill(d_is_free.begin(), d_is_free.end(), 1);
    std::fill(d_weight.begin(), d_weight.end(), 1.0f);
    d_added.clear();
    d_free_cells = d_whole.area();
}

void tile_plane::normalise(const std::vector<float>& weight,
                           const std::vector<float>& added)
{
    d_weight = weight;
    if (std::any_of(added.begin(), added.end(), [](float each) { return each > 0; }))
        d_added = added;
    float* sum = d_strips[along_frames].sums.data();
    for (size_t row = 0; row < d_strips[along_frames].count[along_frames]; ++row)
        for (size_t band = 0; band < weight.size(); ++band, sum += d_size) {
            const float count = cells(sum), factor = weight[band];
            for (size_t k = 0; k < d_size; k += widest_vector)
                for (size_t lane = 0; lane < widest_vector; ++lane)
                    sum[k + lane] *= factor;
            sum[d_n * d_n] = count;
            for (size_t i = 0; added[band] > 0 && i < d_n; ++i)
                sum[i * d_n + i] += count * added[band];
        }
    resum(along_bands, d_whole);
}

cell_step tile_plane::step(int way, size_t cells) const
{
    return way == along_bands
               ? cell_step{ 2 * d_n * cells, cells, cells }
               : cell_step{ 2 * d_pitch * cells, length(along_bands) * cells, 0 };
}

// The first line of this box, along one axis.
cell_line tile_plane::line(const tile_box& box, int way)
{
    const size_t band = box.first[along_bands], frame = box.first[along_frames];
    return { { reinterpret_cast<const float*>(cell(band, frame)),
               &d_is_free[frame * length(along_bands) + band],
               band },
             step(way, 1),
             box.length(way),
             way == along_bands ? step(along_frames, frames_ahead).floats
                                : step(along_bands, bands_ahead).floats,
             d_weight.data(),
             d_added.empty() ? nullptr : d_added.data() };
}

// The strips along one axis that lie wholly within this box, which may be none.
tile_box tile_plane::whole_strips(const tile_box& box, int way) const
{
    const size_t within = d_side - 1, first = (box.first[way] + within) & ~within;
    const size_t stop =
        box.stop[way] < length(way) ? box.stop[way] & ~within : box.stop[way];
    return box.with(way, first, std::max(first, stop));
}

float* tile_plane::strip(int way, size_t band, size_t frame)
{
    size_t place[] = { band, frame };
    place[way] >>= d_side_bits;
    return &d_strips[way].sums[(place[1] * d_strips[way].count[0] + place[0]) * d_size];
}

// Sums anew the strips along one axis that this box meets.
void tile_plane::resum(int way, const tile_box& box)
{
    if (!box.area())
        return;
    const size_t first = box.first[way] & ~(d_side - 1);
    const size_t stop = std::min(divided_up(box.stop[way], d_side) * d_side, length(way));
    const auto sum_row = [&](const tile_box& leader, size_t apart, size_t strips) {
        d_loops.sum_lines(d_n,
                          line(leader, way),
                          step(along_bands, apart),
                          strips,
                          strip(way, leader.first[0], leader.first[1]));
    };
    if (way == along_frames) {
        for (size_t frame = first; frame < stop; frame += d_side)
            sum_row(
                box.with(way, frame, std::min(frame + d_side, stop)), 1, box.length(0));
        return;
    }
    const size_t full = (stop - first) >> d_side_bits, rest = first + full * d_side;
    for (size_t frame = box.first[1]; frame < box.stop[1]; ++frame) {
        const tile_box row = box.with(along_frames, frame, frame + 1);
        sum_row(row.with(way, first, first + d_side), d_side, full);
        if (rest < stop)
            sum_row(row.with(way, rest, stop), d_side, 1);
    }
}

void tile_plane::claim(const tile_box& box)
{
    for (size_t frame = box.first[1]; frame < box.stop[1]; ++frame) {
        uint8_t* const row = &d_is_free[frame * length(0) + box.first[0]];
        d_free_cells -= std::accumulate(row, row + box.length(0), 0u);
        std::fill_n(row, box.length(0), 0);
    }
    for (const int way : { along_bands, along_frames }) {
        const tile_box inside = whole_strips(box, way);
        if (!inside.area()) {
            resum(way, box);
            continue;
        }
        const size_t* const extent = d_strips[way].extent;
        const size_t size = divided_up(inside.length(0), extent[0]) * d_size;
        for (size_t frame = inside.first[1]; frame < inside.stop[1]; frame += extent[1])
            std::fill_n(strip(way, inside.first[0], frame), size, 0.0f);
        resum(way, box.with(way, box.first[way], inside.first[way]));
        resum(way, box.with(way, inside.stop[way], box.stop[way]));
    }
}

void tile_plane::sum(const tile_box& box, float* out)
{
    std::fill_n(out, d_size, 0.0f);
    add(box, out);
}

void tile_plane::add(const tile_box& box, float* out)
{
    if (!box.area())
        return;
    const tile_box inside[] = { whole_strips(box, 0), whole_strips(box, 1) };
    if (!inside[0].area() && !inside[1].area()) {
        const int way = box.length(1) > box.length(0);
        const size_t lines = box.length(!way);
        d_loops.sum_lines(d_n, line(box, way), step(!way, 1), lines, d_lines.data());
        return d_loops.add(d_n, d_lines.data(), d_size, lines, out);
    }

    const int way = inside[1].area() >= inside[0].area();
    const size_t first = inside[way].first[way], stop = inside[way].stop[way];
    const tile_box met =
        box.with(way, first >> d_side_bits, (stop + d_side - 1) >> d_side_bits);
    const size_t steps[] = { d_size, d_strips[way].count[0] * d_size };
    const int run = met.length(1) > met.length(0);
    const float* const corner = strip(way, inside[way].first[0], inside[way].first[1]);
    for (size_t k = 0; k < met.length(!run); ++k)
        d_loops.add(d_n, corner + k * steps[!run], steps[run], met.length(run), out);
    if (box.first[way] < first)
        add(box.with(way, box.first[way], first), out);
    if (stop < box.stop[way])
        add(box.with(way, stop, box.stop[way]), out);
}

tile_box tile_plane::box_of(const sum_grid& grid, size_t index) const
{
    const size_t place[] = { index % grid.count[0], index / grid.count[0] };
    tile_box box;
    for (const int way : { along_bands, along_frames }) {
        box.first[way] = place[way] * grid.extent[way];
        box.stop[way] = std::min(box.first[way] + grid.extent[way], length(way));
    }
    return box;
}

void tile_plane::pool(const sum_grid& from, int way, size_t factor, sum_grid& to) const
{
    std::copy_n(from.count, 2, to.count);
    std::copy_n(from.extent, 2, to.extent);
    to.count[way] = divided_up(from.count[way], factor);
    to.extent[way] *= factor;
    to.sums.resize(std::max(to.sums.size(), to.count[0] * to.count[1] * d_size));
    const size_t columns = from.count[0], row_size = columns * d_size;
    for (size_t row = 0; row < to.count[1]; ++row) {
        float* const out = &to.sums[row * to.count[0] * d_size];
        if (way == along_frames) {
            const size_t rows = std::min(factor, from.count[1] - row * factor);
            const float* const in = &from.sums[row * factor * row_size];
            d_loops.pool(d_n, in, row_size, rows, d_size, columns, out);
            continue;
        }
        const size_t full = columns / factor, apart = factor * d_size;
        const float* const in = &from.sums[row * row_size];
        d_loops.pool(d_n, in, d_size, factor, apart, full, out);
        if (const size_t rest = columns - full * factor)
            d_loops.pool(d_n, in + full * apart, d_size, rest, 0, 1, out + full * d_size);
    }
}

float tile_plane::trace(const float* sum) const
{
    float total = 0;
    for (size_t i = 0; i < d_n; ++i)
        total += sum[i * d_n + i];
    return total;
}

} // namespace gr::mmrank
