// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "array_response.h"
#include <volk/volk_alloc.hh>

namespace gr::mmrank {

//! An array's response to a list of angles, at a mean power of 1 in the live elements.
class wave_table
{
public:
    //! distances() works on whole groups of this many angles.
    static constexpr size_t group = 32;

    static size_t in_groups(size_t count) { return (count + group - 1) / group * group; }

    void fill(const array_response& response,
              const std::vector<double>& degrees,
              double flatness = 1);

    std::complex<double> at(size_t element, size_t angle) const
    {
        const double* const re = &d_parts[2 * element * d_stride + angle];
        return { re[0], re[d_stride] };
    }

    //! The share of each wave's power that lies outside a subspace, for `count` angles
    //! from `first`. `out` must have room for in_groups(count). `basis` is `rank`
    //! orthonormal columns, which are zero in the dead elements.
    void distances(const std::complex<double>* basis,
                   size_t rank,
                   size_t first,
                   size_t count,
                   double* out) const;

private:
    size_t d_elements = 0, d_live = 0, d_stride = 0;
    std::vector<double> d_degrees;
    // For each element, a row of real parts and a row of imaginary parts.
    volk::vector<double> d_parts, d_ideal;
};

//! Replaces each power ratio, which must be positive, by its value in dB.
void to_decibels(float* ratios, size_t count);

} // namespace gr::mmrank
