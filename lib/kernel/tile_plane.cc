// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_plane.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/tile_plane.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef MMRANK_CELL_LINE
#define MMRANK_CELL_LINE
namespace gr::mmrank {
//! Cells in a row, with the step from each one's values to the next one's.
struct cell_line {
    const float *cells, *weights, *added;
    const uint8_t* is_free;
    size_t count, cell_step, band_step, free_step;
};
} // namespace gr::mmrank
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, 8>;
constexpr size_t lanes = hn::MaxLanes(floats());

// With x = a + ib, row i of the folded x x^H is a[i] (a - b) + b[i] (a + b). This makes
// one vector of columns in several rows, and may write past the end of each.
// Returns the number of cells.
template <size_t rows>
unsigned sum_block(const cell_line& line, size_t n, size_t row, size_t column, float* out)
{
    const floats d;
    // Two sums for each row hide the latency, while the registers last.
    constexpr size_t twice = rows <= 5;
    hn::Vec<floats> sums[rows << twice];
    for (auto& sum : sums)
        sum = hn::Zero(d);
    const float *x = line.cells, *weights = line.weights;
    const uint8_t* is_free = line.is_free;
    unsigned cells = 0;
    for (size_t k = line.count; k > 0;
         --k, x += line.cell_step, weights += line.band_step, is_free += line.free_step) {
        if (!*is_free)
            continue;
        ++cells;
        const auto weight = hn::Set(d, *weights);
        auto a = hn::LoadU(d, x + 2 * column), b = hn::LoadU(d, x + 2 * column + lanes);
#if HWY_TARGET != HWY_SCALAR
        const auto low = a;
        a = hn::ConcatEven(d, b, low);
        b = hn::ConcatOdd(d, b, low);
#endif
        const auto minus = hn::Mul(hn::Sub(a, b), weight);
        const auto plus = hn::Mul(hn::Add(a, b), weight);
#pragma GCC unroll 8
        for (size_t i = 0; i < rows; ++i) {
            auto &first = sums[i], &second = sums[i + rows * twice];
            first = hn::MulAdd(hn::Set(d, x[2 * (row + i)]), minus, first);
            second = hn::MulAdd(hn::Set(d, x[2 * (row + i) + 1]), plus, second);
        }
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < rows; ++i)
        hn::StoreU(twice ? hn::Add(sums[i], sums[i + rows * twice]) : sums[i],
                   d,
                   out + (row + i) * n + column);
    return cells;
}

void sum_cells(const cell_line& line, size_t n, size_t size, float* out)
{
    constexpr decltype(&sum_block<1>) blocks[] = { sum_block<1>, sum_block<2>,
                                                   sum_block<3>, sum_block<4>,
                                                   sum_block<5>, sum_block<6>,
                                                   sum_block<7>, sum_block<8> };
    unsigned cells = 0;
    // The last columns go first, so that what spills from them is overwritten.
    for (size_t block = (n + lanes - 1) / lanes; block-- > 0;)
        for (size_t row = 0; row < n; row += 8)
            cells = blocks[std::min<size_t>(n - row, 8) - 1](
                line, n, row, block * lanes, out);

    for (size_t k = n * n; k < size; k += lanes)
        hn::StoreU(hn::Zero(floats()), floats(), out + k);
    out[n * n] = float(cells);
    if (!line.added)
        return;
    float added = 0;
    for (size_t k = 0; k < line.count; ++k)
        added += line.is_free[k * line.free_step] * line.added[k * line.band_step];
    for (size_t i = 0; i < n; ++i)
        out[i * n + i] += added;
}

void add_sums(const float* from, size_t step, size_t count, size_t size, float* to)
{
    const floats d;
    constexpr size_t unroll = 4;
    size_t i = 0;
    for (; i + unroll * lanes <= size; i += unroll * lanes) {
        hn::Vec<floats> totals[unroll];
        for (size_t j = 0; j < unroll; ++j)
            totals[j] = hn::LoadU(d, to + i + j * lanes);
        for (size_t k = 0; k < count; ++k)
#pragma GCC unroll 4
            for (size_t j = 0; j < unroll; ++j)
                totals[j] =
                    hn::Add(totals[j], hn::LoadU(d, from + k * step + i + j * lanes));
        for (size_t j = 0; j < unroll; ++j)
            hn::StoreU(totals[j], d, to + i + j * lanes);
    }
    for (; i < size; i += lanes) {
        auto total = hn::LoadU(d, to + i);
        for (size_t k = 0; k < count; ++k)
            total = hn::Add(total, hn::LoadU(d, from + k * step + i));
        hn::StoreU(total, d, to + i);
    }
}

// Each `factor` rows of `size` floats become one.
void pool_rows(const float* from, size_t rows, size_t factor, size_t size, float* to)
{
    const floats d;
    for (size_t row = 0; row < rows; row += factor, to += size) {
        const size_t stop = std::min(row + factor, rows);
        for (size_t i = 0; i < size; i += lanes) {
            auto total = hn::LoadU(d, from + row * size + i);
            for (size_t k = row + 1; k < stop; ++k)
                total = hn::Add(total, hn::LoadU(d, from + k * size + i));
            hn::StoreU(total, d, to + i);
        }
    }
}

float dot(const float* first, const float* second, size_t size)
{
    const floats d;
    auto total = hn::Zero(d);
    for (size_t i = 0; i < size; i += lanes)
        total = hn::MulAdd(hn::LoadU(d, first + i), hn::LoadU(d, second + i), total);
    return hn::GetLane(hn::SumOfLanes(d, total));
}

void all_sphericities(const float* sum, size_t count, size_t n, size_t size, float* out)
{
    for (size_t k = 0; k < count; ++k, sum += size) {
        float trace = 0;
        for (size_t i = 0; i < n; ++i)
            trace += sum[i * n + i];
        const float squares = dot(sum, sum, size) - sum[n * n] * sum[n * n];
        out[k] = trace > 0.1f * sum[n * n] ? n * squares / (trace * trace) - 1 : 0;
    }
}

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {
namespace {

HWY_EXPORT(sum_cells);
HWY_EXPORT(add_sums);
HWY_EXPORT(pool_rows);
HWY_EXPORT(dot);
HWY_EXPORT(all_sphericities);

constexpr size_t widest_vector = 8; // floats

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
      d_size(divided_up(channels * channels + 1, widest_vector) * widest_vector),
      // The spare line keeps frames from competing for one place in the cache.
      d_pitch(bands * channels + widest_vector),
      d_whole{ { 0, 0 }, { bands, frames } },
      d_cells(frames * d_pitch),
      d_is_free(bands * frames),
      d_weight(bands),
      d_line(d_size + widest_vector)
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
    resum(along_bands, d_whole, false);
}

void tile_plane::sum_line(int way, size_t band, size_t frame, size_t count, float* out)
{
    const size_t bands = length(along_bands);
    const bool is_wide = way == along_bands;
    const cell_line line{ reinterpret_cast<const float*>(cell(band, frame)),
                          &d_weight[band],
                          d_added.empty() ? nullptr : &d_added[band],
                          &d_is_free[frame * bands + band],
                          count,
                          2 * (is_wide ? d_n : d_pitch),
                          is_wide,
                          is_wide ? 1 : bands };
    HWY_DYNAMIC_DISPATCH(sum_cells)(line, d_n, d_size, out);
}

void tile_plane::resum(int way, const tile_box& box, bool is_claimed)
{
    sum_grid& grid = d_strips[way];
    const tile_box met =
        box.with(way, box.first[way] / d_side, divided_up(box.stop[way], d_side));
    for (size_t row = met.first[1]; row < met.stop[1]; ++row)
        for (size_t column = met.first[0]; column < met.stop[0]; ++column) {
            float* const sum = &grid.sums[(row * grid.count[0] + column) * d_size];
            const size_t first[] = { column * grid.extent[0], row * grid.extent[1] };
            const size_t stop = std::min(first[way] + d_side, length(way));
            if (is_claimed && first[way] >= box.first[way] && stop <= box.stop[way])
                std::fill_n(sum, d_size, 0.0f);
            else {
                // It writes a little past the end, which is the start of the next sum.
                float next[widest_vector];
                std::memcpy(next, sum + d_size, sizeof next);
                sum_line(way, first[0], first[1], stop - first[way], sum);
                std::memcpy(sum + d_size, next, sizeof next);
            }
        }
}

void tile_plane::claim(const tile_box& box)
{
    for (size_t frame = box.first[1]; frame < box.stop[1]; ++frame)
        std::fill_n(&d_is_free[frame * length(0) + box.first[0]], box.length(0), 0);
    resum(along_bands, box, true);
    resum(along_frames, box, true);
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
    const auto add_sums = HWY_DYNAMIC_DISPATCH(add_sums);
    const size_t within = d_side - 1;
    tile_box inside[2]; // what the whole strips along each axis cover
    for (const int way : { along_bands, along_frames }) {
        const size_t first = (box.first[way] + within) & ~within;
        const size_t stop =
            box.stop[way] < length(way) ? box.stop[way] & ~within : box.stop[way];
        inside[way] = box.with(way, first, std::max(first, stop));
    }
    if (!inside[0].area() && !inside[1].area()) {
        const int way = box.length(1) > box.length(0);
        for (size_t k = 0; k < box.length(!way); ++k) {
            sum_line(way,
                     box.first[0] + k * way,
                     box.first[1] + k * !way,
                     box.length(way),
                     d_line.data());
            add_sums(d_line.data(), 0, 1, d_size, out);
        }
        return;
    }

    const int way = inside[1].area() >= inside[0].area();
    const sum_grid& grid = d_strips[way];
    const size_t first = inside[way].first[way], stop = inside[way].stop[way];
    const tile_box met =
        box.with(way, first >> d_side_bits, (stop + within) >> d_side_bits);
    const size_t steps[] = { d_size, grid.count[0] * d_size };
    const int run = met.length(1) > met.length(0);
    const float* const corner =
        &grid.sums[met.first[0] * steps[0] + met.first[1] * steps[1]];
    for (size_t k = 0; k < met.length(!run); ++k)
        add_sums(corner + k * steps[!run], steps[run], met.length(run), d_size, out);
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
    const auto pool_rows = HWY_DYNAMIC_DISPATCH(pool_rows);
    const size_t row_size = from.count[0] * d_size;
    if (way == along_frames)
        return pool_rows(
            from.sums.data(), from.count[1], factor, row_size, to.sums.data());
    for (size_t row = 0; row < from.count[1]; ++row)
        pool_rows(&from.sums[row * row_size],
                  from.count[0],
                  factor,
                  d_size,
                  &to.sums[row * to.count[0] * d_size]);
}

void tile_plane::sphericities(const float* sums, size_t count, float* out) const
{
    HWY_DYNAMIC_DISPATCH(all_sphericities)(sums, count, d_n, d_size, out);
}

float tile_plane::power(const float* probe, const float* sum) const
{
    return HWY_DYNAMIC_DISPATCH(dot)(probe, sum, d_size);
}

float tile_plane::trace(const float* sum) const
{
    float total = 0;
    for (size_t i = 0; i < d_n; ++i)
        total += sum[i * d_n + i];
    return total;
}

} // namespace gr::mmrank
#endif
