// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cholesky.h"
#include "music_search.h"

namespace gr::mmrank {

//! What one window heard, with 0 < rank < the number of elements.
struct signal_subspace {
    size_t rank;
    const std::complex<double>* columns; //!< orthonormal, the strongest first
    const double* snr_db;                //!< per element, of each column's eigenvalue
    const std::complex<double>*
        noise_shape;        //!< that whitened them, column-major, or null
    const bool* live;       //!< for each element
    double scale;           //!< multiplies the positions
    const double* bearings; //!< from another method, or null for MUSIC's
};

struct source {
    double bearing; //!< degrees, above -180 and at most 180
    double snr_db;  //!< per element, of the wave from that bearing
    double fit;     //!< the share of that wave that lies in the subspace
};

//! Turns a signal subspace into sources.
class source_finder
{
public:
    source_finder(std::vector<position> positions, std::optional<double> broadside)
        : d_search(std::move(positions), broadside)
    {
    }

    size_t elements() const { return d_search.elements(); }

    //! Writes `rank` sources, the strongest first, and the spectrum unless it is null.
    void find(const signal_subspace& heard, source* sources, float* spectrum);

private:
    void whiten(const signal_subspace& heard);
    void share_out_power(const signal_subspace& heard);

    music_search d_search;
    std::vector<double> d_bearings, d_fits, d_powers;
    std::vector<std::complex<double>> d_waves, d_eigenvectors, d_amplitudes,
        d_noise_shape;
    cholesky d_noise, d_overlaps;
};

} // namespace gr::mmrank
