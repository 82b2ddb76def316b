// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::mmrank {

/*!
 * Sums x x^H over a piece of samples, exactly enough for 80 dB between signal and noise.
 *
 * Float products are twice as fast as double, but their rounding drowns a weak direction
 * beside a strong one. So each piece's sum is tested, and made again in double if need
 * be.
 */
class outer_products
{
public:
    outer_products(size_t n, bool real);

    //! Adds the sum over `count` samples of each channel to `folded`.
    //! `needs_double` carries the last test's verdict from piece to piece of one stream.
    void
    add(const float* const* channels, size_t count, double* folded, bool& needs_double);

private:
    size_t d_n;
    bool d_real;
    std::vector<double> d_piece;
    std::vector<float> d_test_space;
};

} // namespace gr::mmrank
