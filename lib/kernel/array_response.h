// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gr::mmrank {

//! An element's place, in wavelengths.
struct position {
    double x, y;
};

//! What the elements give for one plane wave, and how that changes.
struct wave {
    std::vector<std::complex<double>> value, per_radian, per_flatness;
};

//! An array's response, C [a; 1]. A wave from θ gives the place (x, y) the phase
//! +2π f (x cos θ + y sin θ) in a, where the flatness f is the cosine of its elevation.
//! The 1 is the wave at the array's centre, where a mast scatters it.
class array_response
{
public:
    //! `coupling` is C, n by n + 1 and row-major, or empty for ideal antennas. A line of
    //! elements has a `broadside`, in degrees, and hears only within 90° of it.
    array_response(std::vector<position> positions,
                   std::vector<std::complex<double>> coupling = {},
                   std::optional<double> broadside = {});

    size_t elements() const { return d_positions.size(); }
    size_t live_elements() const { return d_live_count; }
    bool is_live(size_t element) const { return d_is_live[element]; }
    const std::optional<double>& broadside() const { return d_broadside; }
    const std::vector<std::complex<double>>& coupling() const { return d_coupling; }

    //! From the centre, before scale().
    const std::vector<position>& positions() const { return d_positions; }
    double scale() const { return d_scale; }

    //! In wavelengths, after scale().
    double aperture() const { return d_aperture * d_scale; }

    //! `scale` multiplies the positions, and elements that are not `live` give zero.
    //! Returns whether that changed anything.
    bool adjust(double scale, const bool* live);

    //! Whether tables that were made for `other` would do to start a search.
    bool is_near(const array_response& other) const;

    void evaluate(double radians, double flatness, wave& out) const;

private:
    std::vector<position> d_positions;
    std::vector<std::complex<double>> d_coupling;
    std::optional<double> d_broadside;
    std::vector<char> d_is_live;
    size_t d_live_count;
    double d_aperture, d_scale = 1;
};

} // namespace gr::mmrank
