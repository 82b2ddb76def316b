// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mmrank {

constexpr size_t widest_vector = 8; // floats

//! The floats in one sum: see tile_plane.
constexpr size_t sum_size_for(size_t channels)
{
    return (channels * channels + widest_vector) / widest_vector * widest_vector;
}

struct cell_step {
    size_t floats, cells, bands;
};

struct cell_place {
    const float* cell;
    const uint8_t* is_free;
    size_t band;

    void operator+=(const cell_step& step)
    {
        cell += step.floats, is_free += step.cells, band += step.bands;
    }
};

//! Cells in a row. `weights` and `added`, which may be null, have a value for each band.
struct cell_line {
    cell_place first;
    cell_step step;
    size_t count;
    size_t ahead; // floats from each cell to one that is worth prefetching
    const float *weights, *added;
};

//! The vector loops of tile_plane. `n` is the number of channels, and steps are in
//! floats.
struct tile_sums {
    static tile_sums of(size_t n);

    //! Writes the sums of `lines` lines in a row. A spare vector must follow them.
    void (*sum_lines)(size_t n,
                      const cell_line& first,
                      const cell_step& step,
                      size_t lines,
                      float* out);

    //! Adds `count` sums to one.
    void (*add)(size_t n, const float* from, size_t step, size_t count, float* to);

    //! Writes `pools` sums in a row, each of `factor` others that are `step` apart.
    void (*pool)(size_t n,
                 const float* from,
                 size_t step,
                 size_t factor,
                 size_t pool_step,
                 size_t pools,
                 float* to);

    float (*power)(size_t n, const float* probe, const float* sum);
    void (*sphericities)(size_t n, const float* sums, size_t count, float* out);
};

} // namespace gr::mmrank
