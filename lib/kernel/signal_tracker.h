// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_aim.h"
#include "signature_search.h"
#include "subspace_estimator.h"

namespace gr::mmrank {

struct tracked_signal {
    uint64_t number = 0;      //!< from 1. It is 0 until the signal first starts.
    complex_vector signature; //!< among the corrected channels, with a mean square of 1
    complex_vector weights;   //!< while it is on: of the best beam, with unit gain
    double variance = unknown_variance;
    double power = 0; //!< over the whole array, against the noise of one channel
    double peak = 0;  //!< of the SNR that it has with the others nulled, lately
    double crosstalk = 0;
    bool is_on = false, is_doubtful = false, is_improving = false, is_mixed = false;
    uint64_t windows_heard = 0, windows_missed = 0, windows_mixed = 0; //!< in a row
};

//! Separates each window's signals, and follows them by their signatures. A silent one is
//! remembered, so that it keeps its number when it returns.
class signal_tracker
{
public:
    explicit signal_tracker(size_t n) : d_estimator(n) {}

    void set_front_end(const front_end& settings);

    //! `aim` must stay valid until the next call.
    void set_aim(const beam_aim& aim);

    void forget();

    //! A window with no decision changes nothing.
    void update(window_samples& samples, const window_count& given);

    const std::vector<tracked_signal>& signals() const { return d_signals; }
    const complex_vector& steady_offset() const { return d_estimator.steady_offset(); }

private:
    window_count with_hidden_signals(window_count count) const;
    bool is_unchanged(const window_count& count) const;
    candidates known_signatures(double subspace_error) const;
    candidates directions() const;
    unmixing separate(const signal_subspace& subspace, const candidates& known);
    void follow(const signal_subspace& subspace, const window_count& count);
    void
    renew(tracked_signal& signal, const complex_vector& whitened, double variance) const;
    void start_and_end(const window_count& count, size_t n);
    void form_beams();

    subspace_estimator d_estimator;
    const beam_aim* d_aim = nullptr;
    std::vector<std::complex<double>> d_gains;
    std::vector<tracked_signal> d_signals;
    Eigen::VectorXf d_eigenvalues; //!< when the beams were formed
    uint64_t d_numbers = 0, d_search_period = 1, d_until_search = 0, d_windows_kept = 0;
};

} // namespace gr::mmrank
