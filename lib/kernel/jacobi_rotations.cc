// SPDX-License-Identifier: GPL-3.0-or-later
// A rotation of two white beams is an axis on the Poincaré sphere of their Stokes
// parameters: |y0|^2 - |y1|^2, and the real and imaginary parts of 2 y0 y1*.
#include "jacobi_rotations.h"

#include <utility>

namespace gr::mmrank {
namespace {

using Eigen::Index;
using complex = std::complex<double>;

constexpr int most_sweeps = 6;
// Of the mean product of two beams' powers, which is at least 0.5 for independent
// signals.
constexpr double taking_turns = 0.25;
// Of the cumulants' energy, which is 4 for two FM stations.
constexpr double weak_cumulants = 1.5;

complex_matrix rotation_to(Eigen::Vector3d axis)
{
    axis /= axis[0] < 0 ? -axis.norm() : axis.norm(); // the smaller of two rotations
    const double cosine = std::sqrt((1 + axis[0]) / 2);
    const complex sine = complex(axis[1], axis[2]) / (2 * cosine);
    return complex_matrix{ { cosine, sine }, { -std::conj(sine), cosine } };
}

//! The Stokes parameters' products with each other, and with the total power. With
//! `gaussian` at 1, they are cumulants, and at 0 plain moments.
Eigen::Matrix<double, 3, 4> stokes_products(const beam_moments& means, double gaussian)
{
    const auto &one = means.own[0], &other = means.own[1];
    const complex pseudo = means.pseudo(0, 1);
    // These are named by how many times beam 0 is in them.
    const double four = one.ud + 1 - gaussian * (2 + std::norm(one.square)),
                 none = other.ud + 1 - gaussian * (2 + std::norm(other.square)),
                 two = means.powers(0, 1) - gaussian * (1 + std::norm(pseudo));
    const complex three = means.swung(0, 1) - gaussian * one.square * std::conj(pseudo),
                  once = std::conj(means.swung(1, 0)) -
                         gaussian * std::conj(other.square) * pseudo,
                  twice = means.squares(0, 1) -
                          gaussian * one.square * std::conj(other.square);
    const complex apart = 2.0 * (three - once), together = 2.0 * (three + once);
    return Eigen::Matrix<double, 3, 4>{
        { four + none - 2 * two, apart.real(), apart.imag(), four - none },
        { apart.real(), 2 * (two + twice.real()), 2 * twice.imag(), together.real() },
        { apart.imag(), 2 * twice.imag(), 2 * (two - twice.real()), together.imag() }
    };
}

std::pair<double, Eigen::Vector3d> principal_axis(const Eigen::Matrix3d& symmetric)
{
    const auto [values, vectors] = decompose(symmetric.cast<complex>());
    return { values[0], vectors.col(0).real() };
}

double contrast_of(const beam_moments& means)
{
    return std::log1p(envelope_score(means.own[0]).excess) +
           std::log1p(envelope_score(means.own[1]).excess);
}

complex_matrix best_rotation(const window_samples& samples, const complex_matrix& beams)
{
    const beam_moments means(samples, beams, true);

    // Senders that take turns are not independent, but only one beam is on at a time. So
    // it is with the sum and the difference of two real signals, which must not count.
    const auto [spread, sparse_axis] =
        principal_axis(stokes_products(means, 0).leftCols(3));
    const double total = means.own[0].ud + means.own[1].ud + 2 + 2 * means.powers(0, 1);
    const double impropriety = std::norm(means.own[0].square) +
                               std::norm(means.own[1].square) +
                               2 * std::norm(means.pseudo(0, 1));
    if ((total - spread) / 4 < taking_turns && impropriety < 1)
        return rotation_to(sparse_axis);

    // For independent signals, every column lies along the axis (Cardoso and Souloumiac).
    const auto cumulants = stokes_products(means, 1);
    const auto [energy, axis] = principal_axis(cumulants * cumulants.transpose());
    complex_matrix best = rotation_to(axis);
    double highest = contrast_of(means);
    if (energy > weak_cumulants || highest < 0.02 + 40.0 / samples.count)
        return best;

    // A signal that is on for half of the time has no fourth cumulant. So this tries the
    // axes through a cube's faces, edges and corners too.
    std::vector<complex_matrix> trials{ std::exchange(best,
                                                      complex_matrix::Identity(2, 2)) };
    for (int point = 14; point < 27; ++point)
        trials.push_back(
            rotation_to({ point / 9 - 1.0, point / 3 % 3 - 1.0, point % 3 - 1.0 }));
    for (const complex_matrix& trial : trials)
        if (const double contrast = contrast_of({ samples, product(trial, beams) });
            contrast > highest) {
            highest = contrast;
            best = trial;
        }
    return best;
}

} // namespace

complex_matrix rotate_apart(const signal_subspace& subspace,
                            complex_matrix columns,
                            const std::vector<Index>& which)
{
    const complex_matrix nulling = inverse(columns)(which, Eigen::indexing::all);
    const complex_matrix beams = product(nulling, subspace.projection);
    complex_matrix turned = whitener(congruence(nulling, subspace.covariance));

    bool has_settled = false;
    for (int sweep = 0; sweep < most_sweeps && !has_settled; ++sweep) {
        has_settled = true;
        for (Index i = 0; i < turned.rows(); ++i)
            for (Index j = i + 1; j < turned.rows(); ++j) {
                const std::vector<Index> both{ i, j };
                const complex_matrix pair = turned(both, Eigen::indexing::all);
                const complex_matrix rotation =
                    best_rotation(subspace.samples, product(pair, beams));
                turned(both, Eigen::indexing::all) = product(rotation, pair);
                has_settled &= turned.rows() == 2 || std::norm(rotation(0, 1)) < 1e-3;
            }
    }
    columns(Eigen::indexing::all, which) =
        product(columns(Eigen::indexing::all, which), inverse(turned));
    return columns.colwise().normalized();
}

} // namespace gr::mmrank
