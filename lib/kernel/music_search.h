// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "wave_table.h"
#include <optional>

namespace gr::mmrank {

//! Finds the waves that lie nearest to a subspace. A coarse grid shows where to look, a
//! fine one separates close dips, and parabolas find the bottom of each.
class music_search
{
public:
    //! The spectrum has a value for each degree from -180 to 179.
    static constexpr size_t spectrum_size = 360;

    //! A line of elements has a `broadside`, in degrees, and is searched within 90° of
    //! it.
    music_search(std::vector<position> positions, std::optional<double> broadside);

    size_t elements() const { return d_given.size(); }

    //! Multiplies the positions that it was given by `scale`.
    void set_scale(double scale);

    //! Takes `rank` orthonormal columns. Elements that are not `live` are left out.
    void set_subspace(const std::complex<double>* columns, size_t rank, const bool* live);

    //! Writes `rank` bearings in degrees, the nearest wave's first. With too few dips,
    //! they repeat.
    void find_bearings(double* bearings);

    //! Writes MUSIC's spectrum, in dB below its peak.
    void write_spectrum(float* spectrum);

    //! For `rank` bearings, writes the share of each wave that lies in the subspace, and
    //! the waves themselves as columns, with zero for a dead element.
    void fit_waves(const double* bearings, double* fits, std::complex<double>* waves);

private:
    struct dip {
        size_t place; // on its grid
        double angle, depth, curvature;
    };

    void make_grids();
    void scan();
    void find_coarse_dips();
    void find_fine_dips();
    void refine_dips();
    void keep_contenders(std::vector<dip>& dips) const;
    void measure_probes();
    bool is_in_front(double angle, double margin) const;
    double fine_step() const;
    double fine_angle(size_t place) const;

    std::vector<position> d_given, d_positions;
    std::optional<double> d_broadside;
    double d_scale = 0;
    size_t d_points = 0; // of the coarse grid, or 0 until the grids are made
    wave_table d_coarse, d_fine, d_probes;

    std::vector<std::complex<double>> d_basis;
    std::vector<bool> d_is_live;
    size_t d_rank = 0, d_live = 0;
    bool d_is_scanned = false;
    std::vector<double> d_scan, d_angles, d_distances;
    std::vector<dip> d_coarse_dips, d_dips;
};

} // namespace gr::mmrank
