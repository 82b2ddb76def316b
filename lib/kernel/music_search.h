// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "wave_table.h"

namespace gr::mmrank {

//! Finds the waves that lie nearest to a subspace. A coarse grid shows where to look, a
//! fine one separates close dips, and parabolas find the bottom of each.
class music_search
{
public:
    //! The spectrum has a value for each degree from -180 to 179.
    static constexpr size_t spectrum_size = 360;

    explicit music_search(const array_response& response) : d_response(response) {}

    //! To be called when the response has changed.
    void forget_grids() { d_points = 0; }

    //! Takes `rank` columns. Elements that are not live are left out.
    void set_subspace(const std::complex<double>* columns, size_t rank);

    //! Those columns, orthonormal again.
    const std::complex<double>* basis() const { return d_basis.data(); }

    //! Writes `rank` bearings in degrees, the nearest wave's first. With too few dips,
    //! they repeat.
    void find_bearings(double* bearings);

    //! At rank 1, the bearing and depth of the dip that came second. Otherwise NaN.
    std::pair<double, double> rival() const { return d_rival; }

    //! Writes MUSIC's spectrum, in dB below its peak.
    void write_spectrum(float* spectrum);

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
    void find_rival(const double* bearings);
    void keep_contenders(std::vector<dip>& dips) const;
    void measure_probes();
    bool is_in_front(double angle, double margin) const;
    double fine_step() const;
    double fine_angle(size_t place) const;

    const array_response& d_response;
    size_t d_points = 0; // of the coarse grid, or 0 until the grids are made
    wave_table d_coarse, d_fine, d_probes;

    std::vector<std::complex<double>> d_basis;
    size_t d_rank = 0;
    std::pair<double, double> d_rival;
    bool d_is_scanned = false;
    std::vector<double> d_scan, d_angles, d_distances;
    std::vector<dip> d_coarse_dips, d_dips, d_rivals;
};

} // namespace gr::mmrank
