// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cholesky.h"
#include "music_search.h"
#include "path_fitter.h"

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
    //! The share of each column that is noise. If null, every wave is taken to be level
    //! and to have no echo.
    const double* errors = nullptr;
    double roughness = 0; //!< the share of a wave that the response may miss
};

struct source {
    double bearing;   //!< degrees, above -180 and at most 180
    double snr_db;    //!< per element, of the wave from that bearing
    double fit;       //!< the share of that wave that lies in the subspace
    double explained; //!< the same, of the wave together with its echo
    double uncertainty = NAN, echo = NAN, elevation = NAN; //!< degrees
};

//! Turns a signal subspace into sources.
class source_finder
{
public:
    explicit source_finder(array_response response) : d_response(std::move(response)) {}
    source_finder(const source_finder&) = delete; // its parts refer to its response

    size_t elements() const { return d_response.elements(); }

    //! Explains one signature, with no spectrum and so with less work for each scale.
    paths explain(const std::complex<double>* signature,
                  const bool* live,
                  double scale,
                  allowance allowed);

    //! Writes `rank` sources, the strongest first, and the spectrum unless it is null.
    void find(const signal_subspace& heard, source* sources, float* spectrum);

private:
    void adjust(double scale, const bool* live);
    source level_source(const signal_subspace& heard, size_t k);
    void explain_alone(const signal_subspace& heard, source& found);
    void whiten(const signal_subspace& heard);
    void share_out_power(const signal_subspace& heard);

    array_response d_response;
    music_search d_search{ d_response };
    path_fitter d_paths{ d_response };
    wave d_wave;
    std::vector<double> d_bearings, d_powers;
    std::vector<std::complex<double>> d_waves, d_eigenvectors, d_amplitudes,
        d_noise_shape;
    cholesky d_noise, d_overlaps;
};

} // namespace gr::mmrank
