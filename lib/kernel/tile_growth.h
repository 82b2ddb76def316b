// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_noise.h"

namespace gr::mmrank {

//! Writes the probe that gives Re(factor u^H R v) from a sum: see tile_plane::power().
void add_probe(const std::complex<float>* u,
               const std::complex<float>* v,
               std::complex<float> factor,
               size_t n,
               float* probe);

/*!
 * Moves a tile's edges to where its signals end, or where others begin.
 *
 * It walks outwards from the tile's best slice with two of Page's cumulative sums of
 * log-likelihood ratios: for all the signals being present, and for power outside their
 * subspace.
 */
class tile_growth
{
public:
    tile_growth(tile_plane& plane, const band_noise& noise)
        : d_plane(plane), d_noise(noise)
    {
    }

    //! The first `rank` of the fit's vectors are the signals to follow.
    void follow(const tile_fit& fit, size_t rank);

    //! A new tile, which has yet to grow along time.
    void begin(const tile_fit& seed) { follow(seed, seed.rank), d_filled_share = 1; }

    //! The box with new edges along one axis.
    tile_box grown(const tile_box& box, axis way);

    //! After growth along the bands: the box without the skirts of its spectrum.
    tile_box core(const tile_box& box) const
    {
        return box.with(along_bands, d_core[0], d_core[1]);
    }

    //! After growth along the bands: in effect, the cells over which its power is spread.
    float filled_cells() const { return d_filled * d_filled_share; }

    //! Whether a slice or two are enough to show the signals.
    bool is_strong() const { return d_strength == 1; }

private:
    struct slice {
        float cells = -1;  // until it is measured
        float excess = 0;  // the power of the weakest signal, over that of the noise
        float foreign = 0; // the evidence for another signal
    };

    const slice& slice_at(size_t index);
    float weakest_power();
    float filled(size_t first, size_t last) const;
    void find_core(size_t first, size_t last);
    size_t walk(size_t anchor, int direction);

    tile_plane& d_plane;
    const band_noise& d_noise;

    size_t d_rank = 0;
    float d_level = 1, d_strength = 0, d_error = 0;
    float d_filled = 0,
          d_filled_share = 1; // cells along the bands, and the share along time
    std::vector<float> d_probes, d_sum;

    tile_box d_box{};
    axis d_way = along_bands;
    size_t d_step = 1;
    size_t d_core[2] = {};
    std::vector<slice> d_slices;
};

} // namespace gr::mmrank
