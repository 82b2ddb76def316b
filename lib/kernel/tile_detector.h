// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channeliser.h"
#include "tile_growth.h"

namespace gr::mmrank {

//! A rectangle that holds the same signals throughout, less the earlier tiles' cells.
struct found_tile {
    tile_box box;
    tile_fit fit; // in units of the bands' noise
    bool is_coherent;
    float distortion; // the most that the receiver may have added in a cell
    //! The share of its signals that is lost to their signatures' turning along each
    //! axis.
    float turn[2];
    //! The sum of each of its bands, and of each of its frames.
    std::vector<float> slices[2];
};

/*!
 * Covers all that is not noise with tiles, by seeded region growing.
 *
 * A seed is a tile of a fixed grid that fails a test of sphericity. Each is grown,
 * counted and claimed. The small and pure go first, so that a sender is measured where it
 * is alone. Ever larger seeds then find what is faint.
 */
class tile_detector
{
public:
    tile_detector(channeliser& bank, tile_rule rule, size_t most_tiles);

    //! Works on the bank's latest window, once.
    void detect();

    const std::vector<found_tile>& tiles() const { return d_tiles; }
    const std::vector<float>& levels() const { return d_noise.levels(); }
    const tile_plane& plane() const { return d_plane; }

    //! Adds the power that a beam hears above the noise, to each of a tile's bands or
    //! frames. `out` spans the whole plane.
    void add_profile(const found_tile& tile,
                     const std::complex<float>* beam,
                     axis way,
                     float* out) const;

private:
    void claim_gaps();
    void search_strips();
    void search_pools();
    bool try_seed(const tile_box& seed, bool is_choosy);
    bool still_passes(const float* sum, double limit) const;
    double allowed(const tile_box& box, const tile_fit& fit) const;
    bool count(const tile_box& box, tile_fit& fit, double leniency = 1);
    tile_box grow(tile_box box, tile_fit& fit);
    void keep(const tile_box& box, const tile_fit& seed, tile_fit& fit);
    std::vector<double> gains_in_parts(const found_tile& tile, axis way, size_t parts);

    channeliser& d_bank;
    tile_plane& d_plane;
    tile_counter d_counter;
    band_noise d_noise;
    tile_growth d_growth;
    size_t d_most_tiles;
    std::vector<found_tile> d_tiles;
    std::vector<float> d_sum, d_scores;
    std::vector<tile_fit> d_parts;
    tile_plane::sum_grid d_longer[2], d_wider[2];
};

} // namespace gr::mmrank
