// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>
#include <gnuradio/mmrank/front_end.h>
#include <gnuradio/mmrank/window_layout.h>

namespace gr::mmrank {

//! Applies a front end's per-window steps: the mean, the averaging and the whitening.
class covariance_shaper
{
public:
    covariance_shaper(const window_layout& layout, const front_end& settings);

    //! Rows of the matrices that it takes. With remove_dc, a last channel of ones is
    //! added, whose products with the others are their means.
    size_t rows() const { return d_inputs + d_has_means; }

    bool changes_nothing() const { return !d_has_means && !averages() && !whitens(); }
    bool averages() const { return d_dimension < d_inputs || !d_mirror.empty(); }
    bool whitens() const { return d_colouring.size() > 0; }

    //! Subtracts the products of the means from a folded matrix, if it has them.
    void remove_means(double* folded) const;

    //! How many rows of the shaped matrix dead channels leave empty. Ask before shape().
    size_t find_dead(const double* folded);

    //! Writes the shaped matrix, folded, and if asked the one before whitening.
    void shape(const double* folded, double* shaped, std::complex<float>* covariance);

    //! Takes whitened eigenvectors back to the antennas, keeping each leading span.
    void restore(std::complex<float>* eigenvectors);

private:
    void average();

    size_t d_inputs, d_dimension;
    bool d_has_means;
    std::vector<int> d_mirror;
    Eigen::MatrixXcd d_colouring, d_whitening, d_whole, d_averaged, d_work;
};

//! How many of the first n channels of a folded matrix are all but silent.
size_t count_dead(const double* folded, size_t rows, size_t n);

} // namespace gr::mmrank
