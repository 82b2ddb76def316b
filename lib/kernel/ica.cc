// SPDX-License-Identifier: GPL-3.0-or-later
#include "ica.h"

#include <Eigen/LU>
#include <algorithm>

namespace gr::mmrank {
namespace {

using Eigen::Index;
using complex = std::complex<double>;

constexpr int most_steps = 24, most_sweeps = 6;
// Gaussian signals pass each of these tests in about one window of 20000.
constexpr double envelope_significance = 40, spectrum_significance = 10;
constexpr double fewest_snapshots = 8;
// A prior is loosened until its error is this share of the noise. To average for longer
// would gain nothing, and would lag behind a signal that moves.
constexpr double harmless_error = 0.03;
// The chi-square of three equations, above which the signal is taken to have moved.
constexpr double most_surprise = 8;

//! The beams that each null all signals but one, scaled to unit power.
struct nulling_beams {
    nulling_beams(const signal_subspace& subspace, const complex_matrix& columns)
        : weights(inverse(columns))
    {
        const complex_matrix unscaled = congruence(weights, subspace.covariance);
        amplitudes = unscaled.diagonal().real().cwiseSqrt();
        weights = amplitudes.cwiseInverse().asDiagonal() * weights;
        covariance = congruence(weights, subspace.covariance);
        noise = product(weights, weights.adjoint());
    }

    complex_matrix weights, covariance, noise;
    Eigen::VectorXd amplitudes;
};

//! What one beam's own samples say. Its score function is y * (1 + a + b d + c e).
struct beam_model {
    beam_model(const beam_moments::own_means& own,
               complex lagged,
               double noise_share,
               const signal_subspace& subspace)
        : noise(noise_share),
          signal(std::max(1 - noise, 0.05)),
          lag((lagged - subspace.noise_lag * noise) / signal),
          impropriety(std::abs(own.square))
    {
        // A narrow signal has few independent samples. Its width follows from its lag.
        innovation = std::max(1 - std::norm(lag), 0.0) + 0.02 * noise / signal;
        snapshots =
            std::max(subspace.samples.count * std::sqrt(std::min(innovation, 1.0)),
                     fewest_snapshots);

        // Least squares, on the parts of y d and y e that are orthogonal to y.
        const double ridge = 1e-7 * own.udd + 1e-12;
        const double dd = own.udd - own.ud * own.ud / own.u + ridge,
                     de = own.ude - own.ud * own.ue / own.u,
                     ee = own.uee * (1 + 1e-5) - own.ue * own.ue / own.u + ridge;
        const Eigen::Vector2d slopes(2 * own.u - 1 - own.ud / own.u,
                                     own.curve_slope - own.ue / own.u);
        const Eigen::Vector2d fitted =
            Eigen::Matrix2d{ { dd, de }, { de, ee } }.inverse() * slopes;
        const double excess = std::max(fitted.dot(slopes), 1e-12);
        by_swing = fitted[0] / excess;
        by_curve = fitted[1] / excess;
        by_one = -(by_swing * own.ud + by_curve * own.ue) / own.u;
        // The noise alone sets a limit to what a beam can tell.
        non_gaussianity = std::max(
            std::min(excess, 1 / noise) - envelope_significance / snapshots, 0.0);
    }

    double noise, signal;
    complex lag;
    double impropriety, innovation, snapshots;
    double by_one, by_swing, by_curve; //!< a, b and c, over the excess
    double non_gaussianity;            //!< the Fisher information beyond a Gaussian's
};

//! Weighted least squares for two unknowns: the amplitude of signal j in beam i, and the
//! conjugate of that of signal i in beam j.
struct pair_equations {
    void add(const Eigen::Vector2d& coefficients, complex measured, double weight)
    {
        if (!(weight > 0))
            return;
        information += weight * coefficients * coefficients.transpose();
        pull += weight * measured * coefficients;
        energy += weight * std::norm(measured);
    }

    void add_prior(const Eigen::Vector2cd& means, const Eigen::Vector2d& variances)
    {
        add({ 1, 0 }, means[0], 1 / variances[0]);
        add({ 0, 1 }, means[1], 1 / variances[1]);
    }

    Eigen::Vector2cd solution() const { return information.inverse() * pull; }
    double misfit() const { return energy - pull.dot(solution()).real(); }

    //! What they tell of one unknown, with this much known of the other beforehand.
    double information_on(int which, double on_other) const
    {
        const double shared = information(0, 1),
                     other = information(1 - which, 1 - which);
        return std::max(information(which, which) - shared * shared / (other + on_other),
                        0.0);
    }

    Eigen::Matrix2d information = Eigen::Matrix2d::Zero();
    Eigen::Vector2cd pull = Eigen::Vector2cd::Zero();
    double energy = 0;
};

//! One Newton step, from the moments of the present beams.
class newton_step
{
public:
    newton_step(const signal_subspace& subspace,
                const complex_matrix& columns,
                const signature_estimates& prior)
        : d_subspace(subspace),
          d_beams(subspace, columns),
          d_moments(subspace.samples, product(d_beams.weights, subspace.projection)),
          d_prior(product(d_beams.weights, prior.columns)),
          d_variances(prior.variances)
    {
        const Index count = columns.cols();
        for (Index i = 0; i < count; ++i)
            d_models.emplace_back(d_moments.own[i],
                                  d_moments.lagged(i, i),
                                  d_beams.noise(i, i).real(),
                                  subspace);
        d_leaks.setZero(count, count);
        result.crosstalk.setZero(count, count);
        result.signatures.variances.setZero(count);
        for (Index i = 0; i < count; ++i)
            for (Index j = i + 1; j < count; ++j)
                solve_pair(i, j);
        take_step(columns);
    }

    unmixing result;
    bool is_last = true;

private:
    //! The beams are uncorrelated, but for their noise.
    complex correlation(Index i, Index j) const
    {
        return d_beams.covariance(i, j) - d_beams.noise(i, j);
    }

    //! Beam i's score is uncorrelated with beam j. Stein's lemma gives the noise's part.
    complex by_envelope(Index i, Index j) const
    {
        const beam_model& model = d_models[i];
        return model.by_one * d_beams.covariance(i, j) +
               model.by_swing * d_moments.swung(i, j) +
               model.by_curve * d_moments.curved(i, j) - d_beams.noise(i, j);
    }

    //! So is beam i's error of prediction. This separates signals of different spectra.
    complex by_spectrum(Index i, Index j) const
    {
        const complex lagged =
            d_moments.lagged(i, j) - d_subspace.noise_lag * d_beams.noise(i, j);
        return (lagged - d_models[i].lag * correlation(i, j)) /
               (d_models[j].lag - d_models[i].lag);
    }

    pair_equations equations_of(Index i, Index j) const
    {
        const beam_model &one = d_models[i], &other = d_models[j];
        const double snapshots = std::max(one.snapshots, other.snapshots);
        pair_equations all;
        all.add({ other.signal, one.signal }, correlation(i, j), snapshots);
        // Two beams on one signal would each find its envelope perfect, and stay there.
        if (std::norm(correlation(i, j)) > 0.5)
            return all;

        all.add({ other.signal, -one.noise },
                by_envelope(i, j),
                snapshots * one.non_gaussianity);
        all.add({ -other.noise, one.signal },
                std::conj(by_envelope(j, i)),
                snapshots * other.non_gaussianity);

        const auto spread = [](const beam_model& each) {
            return each.innovation + 2 * each.noise / each.signal;
        };
        const double apart =
            snapshots * (std::norm(other.lag - one.lag) -
                         spectrum_significance * (spread(one) / one.snapshots +
                                                  spread(other) / other.snapshots));
        all.add({ other.signal, 0 }, by_spectrum(i, j), apart / spread(one));
        all.add({ 0, one.signal }, std::conj(by_spectrum(j, i)), apart / spread(other));
        return all;
    }

    //! From a variance of signature j, to that of its signal's amplitude in beam i.
    double reach(Index i, Index j) const
    {
        return d_beams.amplitudes[j] * d_beams.amplitudes[j] * d_models[i].noise;
    }

    void solve_pair(Index i, Index j)
    {
        const auto prior_variance = [&](Index beam, Index signal) {
            return std::max(d_variances[signal] * reach(beam, signal),
                            harmless_error * d_models[beam].noise);
        };
        const pair_equations measured = equations_of(i, j);
        const Eigen::Vector2d variances(prior_variance(i, j), prior_variance(j, i));
        const Eigen::Vector2cd means(d_prior(i, j) / d_prior(j, j),
                                     std::conj(d_prior(j, i) / d_prior(i, i)));
        pair_equations all = measured;
        all.add_prior(means, variances);
        const Eigen::Matrix2d errors = all.information.inverse();
        if (const double surprise = all.misfit() / most_surprise; surprise > 1) {
            const double looseness = variances.dot(measured.information.diagonal());
            all = measured;
            all.add_prior(means, variances * (1 + (surprise - 1) * (1 + 1 / looseness)));
        }

        // The equations take the signals as circular, and so overshoot on two real ones.
        const Eigen::Vector2cd step =
            all.solution() / (1 + d_models[i].impropriety * d_models[j].impropriety);
        d_leaks(i, j) = step[0];
        d_leaks(j, i) = std::conj(step[1]);
        for (const int which : { 0, 1 }) {
            const Index beam = which ? j : i, signal = which ? i : j;
            // What is known through the other's prior must not add up from window to
            // window.
            const double information =
                std::max(1 / variances[which] + measured.information_on(which, 0),
                         measured.information_on(which, 1 / variances[1 - which]));
            double& variance = result.signatures.variances[signal];
            variance = std::max(variance, 1 / (information * reach(beam, signal)));
            result.crosstalk(beam, signal) = errors(which, which);
        }
    }

    void take_step(const complex_matrix& columns)
    {
        const Index count = columns.cols();
        result.powers.resize(count);
        result.noise_shares.resize(count);
        for (Index i = 0; i < count; ++i) {
            const beam_model& model = d_models[i];
            result.noise_shares[i] = model.noise;
            result.powers[i] =
                model.signal * d_beams.amplitudes[i] * d_beams.amplitudes[i];
            // A step leaves about a tenth of its size.
            is_last &= d_leaks.row(i).squaredNorm() < std::min(3e-3, 10 * model.noise);
        }
        // A long step could make the signatures dependent.
        d_leaks /= std::max(1.0, d_leaks.norm() / 0.9);
        d_leaks.diagonal().setOnes();
        result.signatures.columns =
            product(columns * d_beams.amplitudes.asDiagonal(), d_leaks);
        result.signatures.columns.colwise().normalize();
    }

    const signal_subspace& d_subspace;
    const nulling_beams d_beams;
    const beam_moments d_moments;
    const complex_matrix d_prior; //!< the beams' gains on the prior signatures
    const Eigen::VectorXd& d_variances;
    std::vector<beam_model> d_models;
    complex_matrix d_leaks;
};

//! The rotation of two white beams that best separates them (Cardoso and Souloumiac).
Eigen::Matrix2cd best_rotation(const beam_moments& means)
{
    const auto &one = means.own[0], &other = means.own[1];
    const complex pseudo = means.pseudo(0, 1);
    // The fourth cumulants, named by how many times beam 0 is in them.
    const double four = one.ud - 1 - std::norm(one.square),
                 none = other.ud - 1 - std::norm(other.square),
                 two = means.powers(0, 1) - 1 - std::norm(pseudo);
    const complex three = means.swung(0, 1) - one.square * std::conj(pseudo),
                  single =
                      std::conj(means.swung(1, 0) - other.square * std::conj(pseudo)),
                  twice = means.squares(0, 1) - one.square * std::conj(other.square);

    // Those of the Stokes parameters, with each other and with the total power. For
    // independent signals, every column lies along the wanted axis.
    const complex apart = 2.0 * (three - single), together = 2.0 * (three + single);
    const Eigen::Matrix<double, 3, 4> stokes{
        { four + none - 2 * two, apart.real(), apart.imag(), four - none },
        { apart.real(), 2 * (two + twice.real()), 2 * twice.imag(), together.real() },
        { apart.imag(), 2 * twice.imag(), 2 * (two - twice.real()), together.imag() }
    };
    // The solver makes the first element positive, which is the smaller of two rotations.
    const Eigen::Matrix3d spread = stokes * stokes.transpose();
    const Eigen::Vector3d axis = decompose(spread.cast<complex>()).vectors.col(0).real();
    const double cosine = std::sqrt((1 + axis[0]) / 2);
    const complex sine = complex(axis[1], axis[2]) / (2 * cosine);
    return Eigen::Matrix2cd{ { cosine, sine }, { -std::conj(sine), cosine } };
}

} // namespace

unmixing unmix(const signal_subspace& subspace, const signature_estimates& prior)
{
    if (prior.columns.cols() == 1) {
        const double power = subspace.covariance(0, 0).real();
        using Eigen::VectorXd;
        return { { prior.columns, VectorXd::Zero(1) },
                 VectorXd::Constant(1, power - 1),
                 VectorXd::Zero(1),
                 VectorXd::Constant(1, 1 / power) };
    }
    complex_matrix columns = prior.columns;
    for (int steps = 1;; ++steps) {
        newton_step step(subspace, columns, prior);
        if (step.is_last || steps == most_steps)
            return std::move(step.result);
        columns = step.result.signatures.columns;
    }
}

complex_matrix rotate_apart(const signal_subspace& subspace,
                            complex_matrix columns,
                            const std::vector<Index>& which)
{
    const nulling_beams all(subspace, columns);
    complex_matrix beams = all.weights(which, Eigen::all);
    complex_matrix turned = whitener(congruence(beams, subspace.covariance));
    beams = product(beams, subspace.projection);

    bool has_settled = false;
    for (int sweep = 0; sweep < most_sweeps && !has_settled; ++sweep) {
        has_settled = true;
        for (Index i = 0; i < turned.rows(); ++i)
            for (Index j = i + 1; j < turned.rows(); ++j) {
                const std::vector<Index> both{ i, j };
                const complex_matrix pair = turned(both, Eigen::all);
                const complex_matrix rotation =
                    best_rotation({ subspace.samples, product(pair, beams), true });
                turned(both, Eigen::all) = product(rotation, pair);
                has_settled &= std::norm(rotation(0, 1)) < 1e-3;
            }
    }
    const complex_matrix scaled = columns * all.amplitudes.asDiagonal();
    columns(Eigen::all, which) = product(scaled(Eigen::all, which), inverse(turned));
    return columns.colwise().normalized();
}

} // namespace gr::mmrank
