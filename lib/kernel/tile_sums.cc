// SPDX-License-Identifier: GPL-3.0-or-later
#include "tile_sums.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/tile_sums.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, widest_vector>;
constexpr size_t lanes = hn::MaxLanes(floats());

// The loops over a sum are short, so each of the usual numbers of channels is compiled
// by itself, as `fixed`. That is 0 for any other number.
constexpr size_t most_rows = 8;

// With x = a + ib, row i of the folded x x^H is a[i] (a - b) + b[i] (a + b). This makes
// one vector of columns in several rows, and may write past the end of each.
// Returns the number of cells.
template <size_t rows>
HWY_INLINE unsigned
sum_block(const cell_line& line, size_t n, size_t row, size_t column, float* out)
{
    const floats d;
    // Two sums for each row hide the latency, while the registers last.
    constexpr size_t twice = rows <= 5;
    hn::Vec<floats> sums[rows << twice];
#pragma GCC unroll 10
    for (size_t i = 0; i < rows << twice; ++i)
        sums[i] = hn::Zero(d);
    cell_place at = line.first;
    unsigned cells = 0;
    for (size_t k = line.count; k > 0; --k, at += line.step) {
        if (!*at.is_free)
            continue;
        ++cells;
        const float* const x = at.cell;
        __builtin_prefetch(x + line.ahead);
        const auto weight = hn::Set(d, line.weights[at.band]);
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

template <size_t rows>
unsigned sum_rows(const cell_line& line, size_t n, size_t row, size_t column, float* out)
{
    return sum_block<rows>(line, n, row, column, out);
}

template <size_t fixed>
HWY_INLINE void sum_line(const cell_line& line, size_t n, float* out)
{
    constexpr decltype(&sum_rows<1>) blocks[] = { sum_rows<1>, sum_rows<2>, sum_rows<3>,
                                                  sum_rows<4>, sum_rows<5>, sum_rows<6>,
                                                  sum_rows<7>, sum_rows<8> };
    unsigned cells = 0;
    // The last columns go first, so that what spills from them is overwritten.
    for (size_t block = (n + lanes - 1) / lanes; block-- > 0;)
        if constexpr (fixed > 0)
            cells = sum_block<fixed>(line, n, 0, block * lanes, out);
        else
            for (size_t row = 0; row < n; row += most_rows)
                cells = blocks[std::min(n - row, most_rows) - 1](
                    line, n, row, block * lanes, out);

    for (size_t k = n * n; k < sum_size_for(n); k += lanes)
        hn::StoreU(hn::Zero(floats()), floats(), out + k);
    out[n * n] = float(cells);
    if (!line.added)
        return;
    float added = 0;
    cell_place at = line.first;
    for (size_t k = line.count; k > 0; --k, at += line.step)
        added += *at.is_free * line.added[at.band];
    for (size_t i = 0; i < n; ++i)
        out[i * n + i] += added;
}

template <size_t fixed>
void sum_lines(size_t channels,
               const cell_line& first,
               const cell_step& step,
               size_t lines,
               float* out)
{
    const size_t n = fixed ? fixed : channels, size = sum_size_for(n);
    float beyond[widest_vector];
    std::memcpy(beyond, out + lines * size, sizeof beyond);
    cell_line line = first;
    for (; lines > 0; --lines, line.first += step, out += size)
        sum_line<fixed>(line, n, out);
    std::memcpy(out, beyond, sizeof beyond);
}

// Writes `vectors` of them: those of `first`, plus those of `count` sums.
template <size_t vectors>
HWY_INLINE void
add_vectors(const float* first, const float* from, size_t step, size_t count, float* to)
{
    const floats d;
    hn::Vec<floats> totals[vectors];
#pragma GCC unroll 4
    for (size_t j = 0; j < vectors; ++j)
        totals[j] = hn::LoadU(d, first + j * lanes);
    for (; count > 0; --count, from += step)
#pragma GCC unroll 4
        for (size_t j = 0; j < vectors; ++j)
            totals[j] = hn::Add(totals[j], hn::LoadU(d, from + j * lanes));
#pragma GCC unroll 4
    for (size_t j = 0; j < vectors; ++j)
        hn::StoreU(totals[j], d, to + j * lanes);
}

HWY_INLINE void add_up(const float* first,
                       const float* from,
                       size_t step,
                       size_t count,
                       size_t size,
                       float* to)
{
    constexpr size_t unroll = 4;
    const size_t most = size - size % (unroll * lanes);
    for (size_t i = 0; i < most; i += unroll * lanes)
        add_vectors<unroll>(first + i, from + i, step, count, to + i);
    for (size_t i = most; i < size; i += lanes)
        add_vectors<1>(first + i, from + i, step, count, to + i);
}

template <size_t fixed>
void add(size_t channels, const float* from, size_t step, size_t count, float* to)
{
    add_up(to, from, step, count, sum_size_for(fixed ? fixed : channels), to);
}

HWY_INLINE float dot(const float* first, const float* second, size_t size)
{
    const floats d;
    auto total = hn::Zero(d);
    for (size_t i = 0; i < size; i += lanes)
        total = hn::MulAdd(hn::LoadU(d, first + i), hn::LoadU(d, second + i), total);
    return hn::GetLane(hn::SumOfLanes(d, total));
}

template <size_t fixed>
float power(size_t channels, const float* probe, const float* sum)
{
    return dot(probe, sum, sum_size_for(fixed ? fixed : channels));
}

template <size_t fixed>
void pool(size_t channels,
          const float* from,
          size_t step,
          size_t factor,
          size_t pool_step,
          size_t pools,
          float* to)
{
    const size_t size = sum_size_for(fixed ? fixed : channels);
    for (; pools > 0; --pools, from += pool_step, to += size)
        add_up(from, from + step, step, factor - 1, size, to);
}

template <size_t fixed>
void sphericities(size_t channels, const float* sum, size_t count, float* out)
{
    const size_t n = fixed ? fixed : channels, size = sum_size_for(n);
    for (size_t k = 0; k < count; ++k, sum += size) {
        float trace = sum[0];
        for (size_t i = 1; i < n; ++i)
            trace += sum[i * n + i];
        const float squares = dot(sum, sum, size) - sum[n * n] * sum[n * n];
        out[k] = trace > 0.1f * sum[n * n] ? n * squares / (trace * trace) - 1 : 0;
    }
}

template <size_t fixed = most_rows>
tile_sums loops_from(size_t channels)
{
    if constexpr (fixed > 0)
        if (channels != fixed)
            return loops_from<fixed == 2 ? 0 : fixed - 1>(channels);
    return {
        sum_lines<fixed>, add<fixed>, pool<fixed>, power<fixed>, sphericities<fixed>
    };
}

void choose_loops(size_t channels, tile_sums& loops) { loops = loops_from(channels); }

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mmrank {
namespace {
HWY_EXPORT(choose_loops);
} // namespace

tile_sums tile_sums::of(size_t channels)
{
    tile_sums loops;
    HWY_DYNAMIC_DISPATCH(choose_loops)(channels, loops);
    return loops;
}

} // namespace gr::mmrank
#endif
