// SPDX-License-Identifier: GPL-3.0-or-later
#include "array_response.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mmrank {

array_response::array_response(std::vector<position> positions,
                               std::vector<std::complex<double>> coupling,
                               std::optional<double> broadside)
    : d_positions(std::move(positions)),
      d_coupling(std::move(coupling)),
      d_broadside(broadside),
      d_is_live(elements(), true),
      d_live_count(elements())
{
    const size_t n = elements();
    if (!d_coupling.empty() && d_coupling.size() != n * (n + 1))
        throw std::invalid_argument("the coupling must be n by n + 1");
    position centre = {}, low = {}, high = {};
    for (const auto& [x, y] : d_positions)
        centre = { centre.x + x / n, centre.y + y / n };
    for (position& each : d_positions) {
        each = { each.x - centre.x, each.y - centre.y };
        low = { std::min(low.x, each.x), std::min(low.y, each.y) };
        high = { std::max(high.x, each.x), std::max(high.y, each.y) };
    }
    d_aperture = std::hypot(high.x - low.x, high.y - low.y);
}

bool array_response::adjust(double scale, const bool* live)
{
    if (scale == d_scale && std::equal(d_is_live.begin(), d_is_live.end(), live))
        return false;
    d_scale = scale;
    d_is_live.assign(live, live + elements());
    d_live_count = std::count(live, live + elements(), true);
    return true;
}

bool array_response::is_near(const array_response& other) const
{
    return d_is_live == other.d_is_live && std::abs(aperture() - other.aperture()) < 0.02;
}

void array_response::evaluate(double radians, double flatness, wave& out) const
{
    const size_t n = elements();
    const bool is_coupled = !d_coupling.empty();
    out.value.assign(n, 0);
    out.per_radian.assign(n, 0);
    out.per_flatness.assign(n, 0);
    const std::complex<double> towards = std::polar(2 * M_PI * d_scale, radians);
    for (size_t k = 0; k < n; ++k) {
        const auto [x, y] = d_positions[k];
        const double along = x * towards.real() + y * towards.imag();
        const double across = y * towards.real() - x * towards.imag();
        const std::complex<double> ideal = std::polar(1.0, flatness * along);
        for (size_t i = is_coupled ? 0 : k; i < (is_coupled ? n : k + 1); ++i) {
            if (!d_is_live[i])
                continue;
            const auto part = is_coupled ? d_coupling[i * (n + 1) + k] * ideal : ideal;
            const std::complex<double> turned = { -part.imag(), part.real() };
            out.value[i] += part;
            out.per_radian[i] += turned * (flatness * across);
            out.per_flatness[i] += turned * along;
        }
    }
    for (size_t i = 0; is_coupled && i < n; ++i)
        if (d_is_live[i])
            out.value[i] += d_coupling[i * (n + 1) + n];
}

} // namespace gr::mmrank
