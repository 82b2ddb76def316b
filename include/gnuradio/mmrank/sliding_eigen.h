// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mmrank/api.h>
#include <gnuradio/mmrank/front_end.h>
#include <gnuradio/mmrank/window_layout.h>

namespace gr::mmrank {

/*!
 * \brief Sliding covariance R[i,j] = mean(x_i conj(x_j)) and its eigendecomposition.
 *
 * Takes n complex or real streams. For each window of samples [k*hop, k*hop + window):
 * - output 0: the eigenvalues, float[n], descending;
 * - output 1 (optional): the eigenvectors, gr_complex[n*n], one after another;
 * - output 2 (optional): the covariance, gr_complex[n*n], column-major.
 *
 * A window that holds NaN or Inf, or spans a break that the input's tags show, gives NaN.
 * With `bands`, an item holds each band in turn. With `subarrays`, n - subarrays + 1
 * takes the place of n.
 */
class MMRANK_API sliding_eigen : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sliding_eigen>;

    static sptr make(int64_t num_inputs,
                     int64_t window,
                     int64_t hop,
                     bool real = false,
                     int64_t bands = 1,
                     int64_t subarrays = 1);

    virtual window_layout layout() const = 0;

    //! Safe while running.
    virtual void set_front_end(const front_end& settings) = 0;

    //! Starts to keep a copy of the next `count` unbroken samples of each input.
    virtual void start_capture(size_t count) = 0;

    //! The finished capture, channel after channel, or nothing while it is not finished.
    virtual std::vector<gr_complex> take_capture() = 0;
};

} // namespace gr::mmrank
