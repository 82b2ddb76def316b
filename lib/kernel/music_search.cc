// SPDX-License-Identifier: GPL-3.0-or-later
#include "music_search.h"

#include "orthonormalise.h"
#include <algorithm>
#include <cmath>

namespace gr::mmrank {
namespace {

constexpr size_t fine_per_coarse = 4;
constexpr size_t fine_reach = wave_table::group / 2; // on each side of a coarse dip
constexpr double points_per_wavelength = 25;         // of aperture, on the coarse grid

double curvature(const double* around) { return around[-1] - 2 * around[0] + around[1]; }

bool is_dip(const double* around)
{
    return (around[0] <= around[-1]) & (around[0] < around[1]);
}

//! Where the parabola through three values has its bottom, in steps from the middle one.
double bottom(const double* around)
{
    const double slope = (around[1] - around[-1]) / 2;
    return std::clamp(-slope / std::max(curvature(around), 1e-300), -1.0, 1.0);
}

} // namespace

void music_search::make_grids()
{
    const double wanted = points_per_wavelength * d_response.aperture();
    d_points = spectrum_size * (1 + size_t(wanted / spectrum_size));

    // Both grids run on past the ends of the circle, so that every point has neighbours.
    d_angles.resize(d_points + 2);
    for (size_t k = 0; k < d_angles.size(); ++k)
        d_angles[k] = -180 + (k - 1.0) * 360 / d_points;
    d_coarse.fill(d_response, d_angles);
    d_scan.resize(wave_table::in_groups(d_angles.size()));

    d_angles.resize(d_points * fine_per_coarse + 2 * fine_reach);
    for (size_t k = 0; k < d_angles.size(); ++k)
        d_angles[k] = fine_angle(k) - fine_reach * fine_step();
    d_fine.fill(d_response, d_angles);
}

double music_search::fine_step() const { return 360.0 / (d_points * fine_per_coarse); }

// A line's two ends lie on this grid, because a dip may sit at either.
double music_search::fine_angle(size_t place) const
{
    return std::fmod(d_response.broadside().value_or(0), fine_step()) - 180 +
           place * fine_step();
}

bool music_search::is_in_front(double angle, double margin) const
{
    if (!d_response.broadside())
        return true;
    const double aside = std::abs(angle - *d_response.broadside());
    return std::min(aside, 360 - aside) < 90 + margin;
}

void music_search::set_subspace(const std::complex<double>* columns, size_t rank)
{
    const size_t n = d_response.elements();
    d_rank = rank;
    d_rival = { NAN, NAN };
    d_basis.resize(n * rank);
    for (size_t k = 0; k < rank; ++k)
        for (size_t i = 0; i < n; ++i)
            d_basis[k * n + i] = d_response.is_live(i) ? columns[k * n + i] : 0;
    orthonormalise(d_basis.data(), n, rank);
    d_is_scanned = false;
}

void music_search::scan()
{
    if (!d_points)
        make_grids();
    if (!d_is_scanned)
        d_coarse.distances(d_basis.data(), d_rank, 0, d_scan.size(), d_scan.data());
    d_is_scanned = true;
}

// A dip's bottom lies less than its curvature below its depth on the grid.
void music_search::keep_contenders(std::vector<dip>& dips) const
{
    std::sort(dips.begin(), dips.end(), [](const dip& a, const dip& b) {
        return a.depth < b.depth;
    });
    if (dips.size() <= d_rank)
        return;
    const auto is_out = [last = dips[d_rank - 1].depth](const dip& each) {
        return each.depth - each.curvature > last;
    };
    dips.erase(std::remove_if(dips.begin() + d_rank, dips.end(), is_out), dips.end());
}

void music_search::find_coarse_dips()
{
    const double step = 360.0 / d_points;
    const double* const values = &d_scan[1];
    d_coarse_dips.clear();
    for (size_t k = 0, points = d_points; k < points; ++k)
        if (is_dip(values + k) && is_in_front(k * step - 180, step))
            d_coarse_dips.push_back(
                { k, k * step - 180, values[k], curvature(values + k) });
}

void music_search::find_fine_dips()
{
    const size_t points = d_points * fine_per_coarse;
    d_dips.clear();
    for (const dip& coarse : d_coarse_dips) {
        const size_t first = coarse.place * fine_per_coarse;
        double values[2 * fine_reach];
        d_fine.distances(d_basis.data(), d_rank, first, 2 * fine_reach, values);
        for (size_t k = 1; k + 1 < 2 * fine_reach; ++k) {
            if (!is_dip(values + k))
                continue;
            const size_t place = (first + k + points - fine_reach) % points;
            const double angle = fine_angle(place);
            const auto is_same = [&](const dip& known) { return known.place == place; };
            if (is_in_front(angle, 1e-6) &&
                std::none_of(d_dips.begin(), d_dips.end(), is_same))
                d_dips.push_back({ place,
                                   angle + fine_step() * bottom(values + k),
                                   values[k],
                                   curvature(values + k) });
        }
    }
}

void music_search::measure_probes()
{
    d_probes.fill(d_response, d_angles);
    d_distances.resize(wave_table::in_groups(d_angles.size()));
    d_probes.distances(d_basis.data(), d_rank, 0, d_angles.size(), d_distances.data());
}

void music_search::refine_dips()
{
    for (const double step : { fine_step() / 4, fine_step() / 16 }) {
        d_angles.clear();
        for (const dip& each : d_dips)
            for (const double aside : { -step, 0.0, step })
                d_angles.push_back(each.angle + aside);
        measure_probes();
        for (size_t k = 0; k < d_dips.size(); ++k) {
            d_dips[k].angle += step * bottom(&d_distances[3 * k + 1]);
            d_dips[k].depth = d_distances[3 * k + 1];
        }
    }
}

void music_search::find_bearings(double* bearings)
{
    scan();
    find_coarse_dips();
    d_rivals.clear();
    if (d_rank == 1)
        d_rivals = d_coarse_dips;
    keep_contenders(d_coarse_dips);
    find_fine_dips();
    if (d_dips.empty()) {
        std::fill_n(bearings, d_rank, d_response.broadside().value_or(0));
        return;
    }
    keep_contenders(d_dips);
    refine_dips();
    keep_contenders(d_dips);
    for (size_t k = 0; k < d_rank; ++k) {
        bearings[k] = d_dips[k % d_dips.size()].angle;
        if (d_response.broadside()) {
            const double aside =
                std::remainder(bearings[k] - *d_response.broadside(), 360);
            bearings[k] = *d_response.broadside() + std::clamp(aside, -90.0, 90.0);
        }
    }
    find_rival(bearings);
}

void music_search::find_rival(const double* bearings)
{
    for (const dip& each : d_rivals) {
        const auto is_chosen = [&](double bearing) {
            return std::abs(std::remainder(bearing - each.angle, 360)) < 720.0 / d_points;
        };
        const double aside = bottom(&d_scan[1 + each.place]);
        const double depth = each.depth - each.curvature * aside * aside / 2;
        if (!(depth > d_rival.second) &&
            std::none_of(bearings, bearings + d_rank, is_chosen))
            d_rival = { each.angle, std::max(depth, 0.0) };
    }
}

void music_search::write_spectrum(float* spectrum)
{
    scan();
    const size_t stride = d_points / spectrum_size;
    for (size_t k = 0; k < spectrum_size; ++k)
        spectrum[k] = float(d_scan[1 + k * stride] + 1e-12);
    to_decibels(spectrum, spectrum_size);

    // Several minima at once, which the compiler can keep in one vector.
    constexpr size_t ways = 8;
    float least[ways] = {};
    for (size_t k = 0; k < spectrum_size; k += ways)
        for (size_t way = 0; way < ways; ++way)
            least[way] = std::min(least[way], spectrum[k + way]);
    const float peak = *std::min_element(least, least + ways);
    for (size_t k = 0; k < spectrum_size; ++k)
        spectrum[k] = peak - spectrum[k];
}

} // namespace gr::mmrank
