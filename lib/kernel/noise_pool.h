// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace gr::mmrank {

//! The statistics that noise_floor.py works out. Entry k is for the noise left by k
//! signals.
struct noise_tables {
    std::vector<double> certain_gap,
        suspected_gap;            // an eigenvalue over the sum of the rest
    std::vector<double> unbias;   // from that sum to a noise power
    std::vector<double> log_bias; // of that power's logarithm
    std::vector<double> leeway;   // how far that may stray by chance
};

//! A straight line through the latest samples. Each filter has a tap per sample, oldest
//! first.
struct trend_line {
    std::vector<double> level, slope;
    //! An age, ascending, and what gives unit variance to the sum of so many last
    //! residuals.
    std::vector<std::pair<size_t, double>> steps;
    double variance; // of the line's next value, over a sample's
};

/*!
 * The default rule's noise power: each window's own, pooled with the trend of earlier
 * ones.
 *
 * No estimate depends on a decision, so one wrong count cannot feed the next. This loop
 * is in C++ because in NumPy it cost more than the covariance.
 */
class noise_pool
{
public:
    //! `lines` come longest first. Every `stride`-th window joins the pool.
    noise_pool(noise_tables tables,
               std::vector<trend_line> lines,
               size_t stride,
               size_t bands,
               double log_silence);

    size_t eigenvalues_used() const { return d_tables.unbias.size(); }

    //! Takes the positive, descending eigenvalues of the next band of the next window.
    double estimate(const double* eigenvalues, size_t n);

private:
    struct fit {
        double level, slope, largest_step;
    };
    struct band {
        std::vector<double> past;
        std::vector<fit> fits; // of the longest lines, made as they are needed
    };

    const fit& fit_of(band& pool, size_t line) const;

    noise_tables d_tables;
    std::vector<trend_line> d_lines;
    std::vector<band> d_bands;
    std::vector<double> d_sums;
    size_t d_stride, d_row = 0;
};

} // namespace gr::mmrank
