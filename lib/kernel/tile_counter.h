// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "eigen_solver.h"
#include "tile_plane.h"

namespace gr::mmrank {

//! The thresholds, which Python computes, and the allowances for the receiver's faults.
struct tile_rule {
    //! Noise passes gaps[(s * decades + d) * (n - 1) + k] with a chance of 10^-(d + 1):
    //! eigenvalue k over the mean of the smaller ones, from n + 2^s snapshots.
    std::vector<double> gaps;
    size_t decades;
    double false_alarm;     // in a whole window
    double tolerance;       // the factor by which the whitened noise may be uneven
    double noise_snapshots; // behind the whitening
    double leakage;         // the share of a signal that may show in other directions
    double distortion;      // the share of all that is heard that may show anywhere
    double least_noise;
    size_t max_rank;
};

//! The eigendecomposition of one tile's covariance.
struct tile_fit {
    size_t rank = 0;
    double cells = 0, snapshots = 0;
    std::vector<float> values;                // descending
    std::vector<std::complex<float>> vectors; // one after another

    //! The mean of the eigenvalues past the first `signals`, without their bias.
    double noise(size_t signals) const;
};

//! Counts the signals in a tile, by the gaps between its eigenvalues.
class tile_counter
{
public:
    tile_counter(size_t channels, tile_rule rule);

    const tile_rule& rule() const { return d_rule; }

    //! The independent samples among so many cells.
    double snapshots(double cells, size_t bands) const;
    bool can_count(double cells) const { return cells >= d_n + 3; }

    //! The chance that noise may pass in one tile of this shape, among all such tiles.
    double tail(const tile_box& box, const tile_box& whole) const;

    //! Queues a sum's decomposition, and sets all but the rank. flush() completes it.
    void decompose(const float* sum, size_t bands, bool with_vectors, tile_fit& fit);
    void flush() { d_solver.flush(); }

    //! `allowed` is the power that leakage and distortion may give a second signal.
    size_t count(const tile_fit& fit, double tail, double allowed) const;

    //! Whether the channels are correlated. Noise that is merely uneven is not.
    bool is_coherent(const float* sum, size_t bands, double tail);

    //! The value of John's statistic that noise passes in a few of every ten windows'
    //! `tiles`.
    double rare_statistic(double tiles) const;

    //! That value, as the sphericity of one tile.
    double sphericity_limit(double cells, size_t bands, double statistic) const;

private:
    double gap(double snapshots, double tail, size_t k) const;

    size_t d_n;
    tile_rule d_rule;
    std::vector<double> d_log_gaps;
    eigen_solver d_solver;
};

} // namespace gr::mmrank
