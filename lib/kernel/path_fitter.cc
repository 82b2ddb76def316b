// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_fitter.h"

#include "orthonormalise.h"
#include <algorithm>
#include <numeric>

namespace gr::mmrank {
namespace {

using complex = std::complex<double>;

constexpr double degree = M_PI / 180;
constexpr double tail = 8; // Student's degrees of freedom, for what is left unexplained
constexpr size_t fewest_elements = 4;   // with three, two waves explain any signature
constexpr double usual_cables = 0.0015; // the misfit from 2 degrees and 0.2 dB
constexpr double most_noise = 0.05;
constexpr double raised_flatness = 0.6; // where the search for a high wave starts
// Above 1 is an array that is a little larger than it was said to be.
constexpr double least_flatness = 0.15, most_flatness = 1.12;
constexpr double most_overlap = 0.92; // of two waves that count as two
// A richer model must explain a signature in full: to this many allowances.
constexpr double most_left = 4;
// But a response that is known at the horizon holds less well above it, as on a roof.
constexpr double most_left_above = 0.1;
// With four elements, two waves leave only two numbers to check. On a real line, a fifth
// of all signatures passed that by chance, so there the misfit must fall by this factor.
constexpr double least_gain_of_four = 200;
constexpr size_t most_first_waves = 48, most_pairs = 3;

double power_of(const std::vector<complex>& x)
{
    return inner_product(x.data(), x.data(), x.size()).real();
}

//! Takes from x its part along `along`, whose squared length is `power`.
complex
project_out(std::vector<complex>& x, const std::vector<complex>& along, double power)
{
    const complex amount = inner_product(along.data(), x.data(), x.size()) / power;
    for (size_t i = 0; i < x.size(); ++i)
        x[i] -= amount * along[i];
    return amount;
}

} // namespace

double bearing_deviation(
    double noise, double misfit, double freedom, double steepness, double bend)
{
    // The response errs along the bearing as it is seen to err elsewhere. Cables err more
    // in phase than in gain, and a few numbers can miss that by chance.
    const double seen = std::max(misfit - noise * freedom, 0.0);
    const double unseen = freedom < 3 ? usual_cables : std::min(usual_cables, 2 * seen);
    const double variance = noise + (seen + unseen) / std::max(freedom, 1.0);
    // At the ends of a line the wave changes only to second order.
    const double root = std::sqrt(steepness * steepness + bend * variance);
    const double radians = std::sqrt(2 * variance / (steepness + root + 1e-300));
    return std::min(radians / degree, 180 / std::sqrt(3.0));
}

paths path_fitter::explain(const complex* signature,
                           allowance allowed,
                           const level_waves* known)
{
    d_signature = signature;
    d_allowed = allowed;
    d_freedom = std::max(2.0 * d_response.live_elements() - 2, 1.0);
    d_variance = (allowed.noise + allowed.roughness) / d_freedom;
    d_offers.clear();
    if (known) {
        trial given = { known->bearing * degree, 1 };
        measure(model::level, given);
        offer(model::level, given);
        if (!std::isnan(known->rival)) {
            paths rival = d_offers[0];
            rival.bearing = known->rival;
            rival.cost = std::max(misfit_cost(known->rival_misfit), rival.cost);
            d_offers.push_back(rival);
        }
    } else {
        make_grids();
        offer(model::level, refined(model::level, { best_on(d_level), 1 }));
    }

    const double cost = d_offers[0].cost;
    if (d_response.live_elements() >= fewest_elements && allowed.noise < most_noise) {
        // On a line, a wave from above is a level wave from another bearing.
        if (!d_response.broadside() && cost > complexity(model::raised))
            try_raised();
        if (cost > complexity(model::echoed) - 2)
            try_echoes();
    }
    return choose();
}

void path_fitter::make_grids()
{
    if (d_gridded && d_gridded->is_near(d_response))
        return;
    d_gridded = d_response;
    const auto& broadside = d_response.broadside();
    const size_t points =
        wave_table::in_groups(std::max(96.0, 50 * d_response.aperture()));
    const double span = broadside ? 180 : 360;
    d_angles.resize(points);
    for (size_t k = 0; k < points; ++k)
        d_angles[k] = broadside.value_or(0) + span * ((k + 0.5) / points - 0.5);
    d_level.fill(d_response, d_angles);
    if (!broadside)
        d_raised.fill(d_response, d_angles, raised_flatness);
    for (auto* each : { &d_outside, &d_apart, &d_left, &d_scores, &d_partners })
        each->resize(points);
}

double path_fitter::best_on(const wave_table& table)
{
    table.distances(d_signature, 1, 0, d_angles.size(), d_outside.data());
    const auto best = std::min_element(d_outside.begin(), d_outside.end());
    return d_angles[best - d_outside.begin()] * degree;
}

void path_fitter::try_raised()
{
    make_grids();
    const trial low = refined(model::raised, { d_offers[0].bearing * degree, 1 });
    const trial high = refined(model::raised, { best_on(d_raised), raised_flatness });
    const trial& best = high.misfit < low.misfit ? high : low;
    // On a square, a wave from above can fit any phases, from one bearing or its twin.
    const bool is_guess =
        d_response.live_elements() == fewest_elements &&
        std::abs(std::remainder(best.radians / degree - d_offers[0].bearing, 360)) > 90;
    if (!is_guess && best.second > least_flatness && best.second < most_flatness)
        offer(model::raised, best);
}

// Each wave of the grid that explains much is paired with the one that best explains the
// rest. The best few pairs are refined.
void path_fitter::try_echoes()
{
    make_grids();
    best_on(d_level);
    const size_t points = d_angles.size(), n = d_response.elements();
    d_order.resize(points);
    std::iota(d_order.begin(), d_order.end(), 0);
    const auto firsts = d_order.begin() + std::min(points / 2, most_first_waves);
    std::nth_element(d_order.begin(), firsts, d_order.end(), [&](size_t a, size_t b) {
        return d_outside[a] < d_outside[b];
    });
    std::fill(d_scores.begin(), d_scores.end(), 0);
    std::vector<complex>& first = d_waves[0].value;
    const double to_unit = 1 / std::sqrt(d_response.live_elements());
    for (auto place = d_order.begin(); place != firsts; ++place) {
        for (size_t i = 0; i < n; ++i)
            first[i] = d_level.at(i, *place) * to_unit;
        d_rest.assign(d_signature, d_signature + n);
        project_out(d_rest, first, 1);
        d_level.distances(first.data(), 1, 0, points, d_apart.data());
        d_level.distances(d_rest.data(), 1, 0, points, d_left.data());
        double most = 0;
        for (size_t k = 0; k < points; ++k)
            if (d_apart[k] > 1 - most_overlap && 1 - d_left[k] > most * d_apart[k]) {
                most = (1 - d_left[k]) / d_apart[k];
                d_partners[*place] = d_angles[k];
            }
        d_scores[*place] = most > 0 ? 1 - d_outside[*place] + most : 0;
    }

    d_order.clear();
    for (size_t k = 0; k < points; ++k)
        if (d_scores[k] > d_scores[(k + 1) % points] &&
            d_scores[k] >= d_scores[(k + points - 1) % points])
            d_order.push_back(k);
    std::sort(d_order.begin(), d_order.end(), [&](size_t a, size_t b) {
        return d_scores[a] > d_scores[b];
    });
    d_order.resize(std::min(d_order.size(), most_pairs));
    for (const size_t k : d_order) {
        trial pair =
            refined(model::echoed, { d_angles[k] * degree, d_partners[k] * degree });
        if (pair.powers[1] > pair.powers[0]) {
            std::swap(pair.radians, pair.second);
            measure(model::echoed, pair);
        }
        if (is_echo(pair))
            offer(model::echoed, pair);
    }
}

bool path_fitter::is_echo(const trial& pair) const
{
    const double ratio = pair.powers[1] / pair.powers[0];
    // Coupling tapers a wave evenly about its bearing, as two equal, close waves do.
    const bool is_taper = ratio > 0.7 && pair.overlap > 0.15;
    const bool is_guess = d_response.live_elements() == fewest_elements &&
                          least_gain_of_four * pair.misfit > d_offers[0].misfit;
    const double weakest = std::clamp(6 * d_allowed.roughness, 0.005, 0.03); // in power
    return ratio > weakest && pair.overlap < most_overlap && !is_taper && !is_guess;
}

// The amplitudes by least squares, and a Gauss-Newton step for the angles.
void path_fitter::measure(model kind, trial& at)
{
    const bool is_echoed = kind == model::echoed;
    wave &first = d_waves[0], &second = d_waves[1];
    d_response.evaluate(at.radians, kind == model::raised ? at.second : 1, first);
    const double power = power_of(first.value) + 1e-300;
    d_rest.assign(d_signature, d_signature + d_response.elements());
    complex amplitude = project_out(d_rest, first.value, power),
            other_amplitude = amplitude;
    std::vector<complex>& slope = first.per_radian;
    std::vector<complex>& other = is_echoed ? second.per_radian : first.per_flatness;
    if (is_echoed)
        d_response.evaluate(at.second, 1, second);
    project_out(slope, first.value, power);
    project_out(other, first.value, power);
    if (is_echoed) {
        const complex shared = project_out(second.value, first.value, power);
        const double own = power_of(second.value) + 1e-12 * power;
        other_amplitude = project_out(d_rest, second.value, own);
        amplitude -= shared * other_amplitude;
        project_out(slope, second.value, own);
        project_out(other, second.value, own);
        project_out(first.per_flatness, first.value, power);
        at.overlap = 1 - own / (own + std::norm(shared) * power);
    }
    at.misfit = power_of(d_rest);
    at.powers[0] = std::norm(amplitude);
    at.powers[1] = std::norm(other_amplitude);
    at.share = at.powers[0] * power;
    at.bend = at.powers[0] * power_of(first.per_flatness);

    const auto real_product = [](complex scale, const auto& a, const auto& b) {
        return (scale * inner_product(a.data(), b.data(), a.size())).real();
    };
    double pull = real_product(std::conj(amplitude), slope, d_rest);
    at.steepness = at.powers[0] * power_of(slope);
    if (kind == model::level) {
        at.step[0] = pull / (at.steepness + 1e-9);
        return;
    }
    const double cross =
        real_product(std::conj(amplitude) * other_amplitude, slope, other);
    const double other_steepness = at.powers[1] * power_of(other) + 1e-9;
    const double other_pull = real_product(std::conj(other_amplitude), other, d_rest);
    at.steepness = std::max(at.steepness - cross * cross / other_steepness, 0.0);
    pull -= cross * other_pull / other_steepness;
    at.step[0] = pull / (at.steepness + 1e-9);
    at.step[1] = (other_pull - cross * at.step[0]) / other_steepness;
}

path_fitter::trial path_fitter::refined(model kind, trial best)
{
    measure(kind, best);
    double reach = 0.3;
    for (int round = 0; round < 12; ++round) {
        const double length = std::hypot(best.step[0], best.step[1]);
        if (!(std::min(length, reach) > 2e-4))
            break;
        const double part = std::min(1.0, reach / length);
        trial next = { best.radians + part * best.step[0],
                       best.second + part * best.step[1] };
        measure(kind, next);
        if (next.misfit < best.misfit)
            best = next;
        else
            reach = part * length / 3;
    }
    return best;
}

void path_fitter::offer(model kind, const trial& fitted)
{
    const bool is_known = kind == model::raised && !d_response.coupling().empty();
    const double rough = std::min(d_allowed.roughness, 2 * usual_cables);
    const double limit =
        std::max(most_left * (d_allowed.noise + rough), is_known * most_left_above);
    if (kind != model::level && !(fitted.misfit < limit))
        return;
    const double parameters = kind == model::level ? 1 : kind == model::raised ? 2 : 4;
    d_offers.push_back({ in_front(fitted.radians),
                         kind == model::echoed ? in_front(fitted.second) : NAN,
                         kind == model::raised ? fitted.second : 1,
                         fitted.misfit,
                         misfit_cost(fitted.misfit) + complexity(kind, fitted.misfit),
                         fitted.share,
                         bearing_deviation(d_allowed.noise / d_freedom,
                                           fitted.misfit,
                                           d_freedom - parameters,
                                           fitted.steepness,
                                           fitted.bend) });
}

// The uncertainty also counts the other explanations, each by its probability.
paths path_fitter::choose() const
{
    paths best =
        *std::min_element(d_offers.begin(),
                          d_offers.end(),
                          [](const paths& a, const paths& b) { return a.cost < b.cost; });
    double total = 0, variance = 0;
    for (const paths& each : d_offers) {
        const double weight = std::exp(best.cost - each.cost);
        const double apart = std::remainder(each.bearing - best.bearing, 360);
        total += weight;
        variance += weight * (each.uncertainty * each.uncertainty + apart * apart);
    }
    best.uncertainty = std::sqrt(variance / total);
    return best;
}

double path_fitter::misfit_cost(double misfit) const
{
    return (tail + d_freedom) / 2 * std::log1p(misfit / (tail * d_variance));
}

// Occam's factor: for each further parameter, its range over the precision of its fit.
// The constants hold those ranges, and the odds against an elevation or an echo.
double path_fitter::complexity(model kind, double misfit) const
{
    if (kind == model::level)
        return 0;
    const double each =
        -std::log(2 * M_PI * std::max(d_variance, misfit / d_freedom)) / 2;
    return kind == model::raised ? each + 2.3 : 3 * each + 2.5;
}

double path_fitter::in_front(double radians) const
{
    const auto& broadside = d_response.broadside();
    double aside = std::remainder(radians / degree - broadside.value_or(0), 360);
    if (broadside && std::abs(aside) > 90)
        aside = std::copysign(180, aside) - aside;
    return std::remainder(broadside.value_or(0) + aside, 360);
}

} // namespace gr::mmrank
