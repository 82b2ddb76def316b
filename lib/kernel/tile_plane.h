// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tile_memory.h"
#include "tile_sums.h"
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::mmrank {

enum axis { along_bands, along_frames };

//! A rectangle of bands and frames. Both arrays are indexed by `axis`.
struct tile_box {
    size_t first[2], stop[2];

    size_t length(int way) const { return stop[way] - first[way]; }
    size_t area() const { return length(0) * length(1); }
    tile_box with(int way, size_t new_first, size_t new_stop) const
    {
        tile_box made = *this;
        made.first[way] = new_first;
        made.stop[way] = new_stop;
        return made;
    }
    bool operator==(const tile_box& other) const
    {
        return first[0] == other.first[0] && first[1] == other.first[1] &&
               stop[0] == other.stop[0] && stop[1] == other.stop[1];
    }
};

/*!
 * One window in time and frequency. A cell is one band of one frame, on every channel.
 *
 * It gives the sum of x x^H over any rectangle, without the cells that are claimed. A
 * "sum" is sum_size() floats: the folded matrix (see folded.h), the number of its cells,
 * then zeros. Those of all the strips of side() cells are kept, along both axes, so a
 * large rectangle costs a fraction of its cells.
 */
class tile_plane
{
public:
    //! A grid of sums, band by band within each row.
    struct sum_grid {
        size_t count[2], extent[2]; // tiles along each axis, and a tile's cells
        tile_vector<float> sums;
    };

    tile_plane(size_t channels, size_t bands, size_t frames);

    size_t channels() const { return d_n; }
    size_t length(int way) const { return d_whole.stop[way]; }
    const tile_box& whole() const { return d_whole; }
    size_t side() const { return d_side; }
    size_t sum_size() const { return d_size; }
    size_t frame_pitch() const { return d_pitch; }

    std::complex<float>* cell(size_t band, size_t frame)
    {
        return &d_cells[frame * d_pitch + band * d_n];
    }

    //! Frees every cell, and undoes normalise().
    void reset();

    //! Sums the strips along time that this rectangle meets, once its cells are written.
    void sum_frames(const tile_box& box) { resum(along_frames, box); }

    //! From here on, each band's cells count `weight` times, and hold `added` more noise.
    void normalise(const std::vector<float>& weight, const std::vector<float>& added);

    void sum(const tile_box& box, float* out);
    void claim(const tile_box& box);
    size_t free_cells() const { return d_free_cells; }

    const sum_grid& strips(int way) const { return d_strips[way]; }
    tile_box box_of(const sum_grid& grid, size_t index) const;

    //! Sums each `factor` neighbours along one axis.
    void pool(const sum_grid& from, int way, size_t factor, sum_grid& to) const;

    //! John's statistic of sphericity, n tr(R^2) / tr(R)^2 - 1, for each of these sums.
    void sphericities(const float* sums, size_t count, float* out) const
    {
        d_loops.sphericities(d_n, sums, count, out);
    }

    //! tr(H R), for a Hermitian H that is folded and filled out with zeros as a sum is.
    float power(const float* probe, const float* sum) const
    {
        return d_loops.power(d_n, probe, sum);
    }

    float cells(const float* sum) const { return sum[d_n * d_n]; }
    float trace(const float* sum) const;

private:
    void add(const tile_box& box, float* out);
    cell_step step(int way, size_t cells) const;
    cell_line line(const tile_box& box, int way);
    tile_box whole_strips(const tile_box& box, int way) const;
    float* strip(int way, size_t band, size_t frame);
    void resum(int way, const tile_box& box);

    size_t d_n, d_side, d_side_bits, d_size, d_pitch, d_free_cells = 0;
    tile_sums d_loops;
    tile_box d_whole;
    tile_vector<std::complex<float>> d_cells;
    std::vector<uint8_t> d_is_free;
    std::vector<float> d_weight, d_added, d_lines;
    sum_grid d_strips[2];
};

} // namespace gr::mmrank
