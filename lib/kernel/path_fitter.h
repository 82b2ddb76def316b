// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "wave_table.h"
#include <cmath>

namespace gr::mmrank {

//! The shares of a signature's power that no wave is expected to explain.
struct allowance {
    double noise;     //!< from the samples
    double roughness; //!< from the errors of the array's response
};

//! One explanation of a signature. Angles are in degrees.
struct paths {
    double bearing;
    double echo = NAN;   //!< the bearing of a second, weaker wave
    double flatness = 1; //!< the cosine of the elevation
    double misfit = 0;   //!< the share of the signature that is not explained
    double cost = 0;     //!< minus the log of the evidence for it, but for a constant
    double share = 1;    //!< the first wave's power, over the signature's
    double uncertainty = 0;
};

//! One standard deviation of a bearing, in degrees. `freedom` is the real numbers that
//! the misfit is spread over, and `noise` the variance of each. `steepness` and `bend`
//! are the squared lengths of a unit wave's first two derivatives, outside the model.
double bearing_deviation(
    double noise, double misfit, double freedom, double steepness, double bend);

//! Explains a signature by one wave, by one from above, or by two. Each is fitted by
//! variable projection (Golub and Pereyra, 1973), and the one with most evidence wins.
class path_fitter
{
public:
    explicit path_fitter(const array_response& response) : d_response(response) {}

    //! Of the level waves that a search has found: the best, and the runner-up or NaN.
    struct level_waves {
        double bearing, rival, rival_misfit;
    };

    //! `signature` has unit length, and is zero where an element is dead.
    paths explain(const std::complex<double>* signature,
                  allowance allowed,
                  const level_waves* known = nullptr);

private:
    enum class model { level, raised, echoed };

    //! The bearing and, but for a level wave, the flatness or the echo's bearing.
    struct trial {
        double radians, second;
        double misfit = 0, step[2] = {};
        double steepness = 0, bend = 0, powers[2] = {}, share = 0, overlap = 0;
    };

    void make_grids();
    double best_on(const wave_table& table);
    void try_raised();
    void try_echoes();
    bool is_echo(const trial& pair) const;
    void measure(model kind, trial& at);
    trial refined(model kind, trial start);
    void offer(model kind, const trial& fitted);
    paths choose() const;
    double misfit_cost(double misfit) const;
    double complexity(model kind, double misfit = 0) const;
    double in_front(double radians) const;

    const array_response& d_response;
    std::optional<array_response> d_gridded; // as it was when the grids were made
    std::vector<double> d_angles, d_outside, d_apart, d_left, d_scores, d_partners;
    std::vector<size_t> d_order;
    wave_table d_level, d_raised;

    const std::complex<double>* d_signature = nullptr;
    allowance d_allowed = {};
    double d_freedom = 0, d_variance = 0;
    wave d_waves[2];
    std::vector<std::complex<double>> d_rest;
    std::vector<paths> d_offers;
};

} // namespace gr::mmrank
