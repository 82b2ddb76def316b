// SPDX-License-Identifier: GPL-3.0-or-later
#include "ica.h"

#include <Eigen/LU>
#include <algorithm>

namespace gr::mmrank {
namespace {

using Eigen::Index;
using complex = std::complex<double>;

constexpr int most_steps = 24;
// Gaussian signals pass each of these tests in about one window of 20000.
constexpr double envelope_significance = 40, spectrum_significance = 10;
constexpr double fewest_snapshots = 8;
constexpr double lag_error = 0.02; // of the noise's correlation from sample to sample
// A prior is loosened until its error is this share of the noise. To average for longer
// would gain nothing, and would lag behind a signal that moves.
constexpr double harmless_error = 0.03;
// The chi-square of a pair's equations, above which they are taken to disagree.
constexpr double most_surprise = 8;
constexpr double dependent = 3; // times that
// A pair is doubtful if the window alone leaves over 1 / 20 of crosstalk, and the prior
// too leaves more than this, and more than matters beside the noise.
constexpr double least_information = 20, least_doubt = 0.002;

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

//! What one beam's own samples say.
struct beam_model {
    beam_model(const beam_moments::own_means& own,
               complex lagged,
               double noise_share,
               const signal_subspace& subspace)
        : score(own),
          noise(noise_share),
          signal(std::max(1 - noise, 0.05)),
          lag((lagged - subspace.noise_lag * noise) / signal),
          impropriety(std::abs(own.square))
    {
        // A narrow signal has few independent samples. Its width follows from its lag.
        innovation = std::max(1 - std::norm(lag), 0.0) + lag_error * noise / signal;
        snapshots =
            std::max(subspace.samples.count * std::sqrt(std::min(innovation, 1.0)),
                     fewest_snapshots);

        // The noise alone sets a limit to what a beam can tell.
        non_gaussianity = std::max(
            std::min(score.excess, 1 / noise) - envelope_significance / snapshots, 0.0);
    }

    envelope_score score;
    double noise, signal;
    complex lag;
    double impropriety, innovation, snapshots;
    double non_gaussianity; //!< the score's excess, as far as it is significant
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
                const signature_estimates& prior,
                bool only_decorrelates)
        : d_only_decorrelates(only_decorrelates),
          d_subspace(subspace),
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
        result.is_doubtful = result.is_improving = std::vector<bool>(count);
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
        const envelope_score& score = d_models[i].score;
        return score.by_one * d_beams.covariance(i, j) +
               score.by_swing * d_moments.swung(i, j) +
               score.by_curve * d_moments.curved(i, j) - d_beams.noise(i, j);
    }

    complex lagged_correlation(Index i, Index j) const
    {
        return d_moments.lagged(i, j) - d_subspace.noise_lag * d_beams.noise(i, j);
    }

    //! So is beam i's error of prediction. This separates signals of different spectra.
    complex by_spectrum(Index i, Index j) const
    {
        return (lagged_correlation(i, j) - d_models[i].lag * correlation(i, j)) /
               (d_models[j].lag - d_models[i].lag);
    }

    //! The beams are uncorrelated after the filter y(t) - lag * y(t - 1) too. That takes
    //! out their carriers, so it holds even if those are on the very same frequency.
    pair_equations without_carriers(Index i, Index j) const
    {
        const complex lag = (d_models[i].lag + d_models[j].lag) / 2.0;
        const auto gain = [&](complex own) {
            return std::max(1 + std::norm(lag) - 2 * (std::conj(lag) * own).real(), 0.0);
        };
        const double edge = 2.0 / d_subspace.samples.count;
        Eigen::Vector2d signals, totals;
        for (const int which : { 0, 1 }) {
            const beam_model& each = d_models[which ? i : j];
            const double signal = each.signal * gain(each.lag);
            signals[which] = std::max(signal - 2 * lag_error * each.noise - edge, 0.0);
            totals[which] = signal + each.noise * gain(d_subspace.noise_lag);
        }
        const double variance = totals.prod() / snapshots_of(i, j) + edge * edge +
                                std::norm(2 * lag_error * d_beams.noise(i, j));
        pair_equations made;
        made.add(signals,
                 (1 + std::norm(lag)) * correlation(i, j) -
                     std::conj(lag) * lagged_correlation(i, j) -
                     lag * std::conj(lagged_correlation(j, i)),
                 std::min(std::norm(lag), 1.0) / variance);
        return made;
    }

    double snapshots_of(Index i, Index j) const
    {
        return std::max(d_models[i].snapshots, d_models[j].snapshots);
    }

    //! Adds the equations that hold for independent signals, worth this many snapshots.
    pair_equations with_independence(
        pair_equations all, Index i, Index j, double snapshots, bool with_scores) const
    {
        const beam_model &one = d_models[i], &other = d_models[j];
        all.add({ other.signal, one.signal }, correlation(i, j), snapshots);
        if (!with_scores)
            return all;

        // A score sees only the part of the other beam that is unlike its own.
        const double unlike = std::max(1 - std::norm(correlation(i, j)), 0.01);
        all.add({ unlike * other.signal, -one.noise },
                by_envelope(i, j),
                snapshots * one.non_gaussianity / unlike);
        all.add({ -other.noise, unlike * one.signal },
                std::conj(by_envelope(j, i)),
                snapshots * other.non_gaussianity / unlike);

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

    pair_equations equations_of(Index i, Index j)
    {
        const pair_equations filtered = without_carriers(i, j);
        const double snapshots = snapshots_of(i, j);
        // Two beams on one signal would each find its envelope perfect, and stay there.
        const bool is_only_carriers = filtered.information.trace() > 0.2 * snapshots &&
                                      filtered.energy < 0.25 * snapshots;
        const bool with_scores = !d_only_decorrelates &&
                                 (std::norm(correlation(i, j)) < 0.5 || is_only_carriers);
        const pair_equations all =
            with_independence(filtered, i, j, snapshots, with_scores);

        // If the equations disagree, the signals are not independent in this window.
        pair_equations tried = all;
        tried.add_prior({ 0, 0 }, { 1, 1 });
        const double surprise = tried.misfit() / most_surprise;
        d_has_dependent_pair |= surprise > dependent;
        return surprise > 1
                   ? with_independence(filtered, i, j, snapshots / surprise, with_scores)
                   : all;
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
            const double own = measured.information_on(which, 0),
                         noise = d_models[beam].noise;
            if (own < least_information &&
                errors(which, which) > least_doubt + 0.1 * noise)
                result.is_doubtful[beam] = true;
            if (own > 0.1 * least_information &&
                errors(which, which) > 2 * harmless_error * noise)
                result.is_improving[beam] = true;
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
            result.contrast += std::log1p(model.non_gaussianity);
            result.powers[i] =
                model.signal * d_beams.amplitudes[i] * d_beams.amplitudes[i];
            // A step leaves about a tenth of its size, if the signals are independent.
            is_last &=
                d_leaks.row(i).squaredNorm() <
                std::min(3e-3, 10 * model.noise) * (d_has_dependent_pair ? 1e-3 : 1);
        }
        // A long step could make the signatures dependent.
        d_leaks /= std::max(1.0, d_leaks.norm() / 0.9);
        d_leaks.diagonal().setOnes();
        result.signatures.columns =
            product(columns * d_beams.amplitudes.asDiagonal(), d_leaks);
        result.signatures.columns.colwise().normalize();
    }

    const bool d_only_decorrelates;
    const signal_subspace& d_subspace;
    const nulling_beams d_beams;
    const beam_moments d_moments;
    const complex_matrix d_prior; //!< the beams' gains on the prior signatures
    const Eigen::VectorXd& d_variances;
    std::vector<beam_model> d_models;
    complex_matrix d_leaks;
    bool d_has_dependent_pair = false;
};

} // namespace

unmixing unmix(const signal_subspace& subspace, const signature_estimates& prior)
{
    if (prior.columns.cols() == 1) {
        const double power = subspace.covariance(0, 0).real();
        using Eigen::VectorXd;
        return { { prior.columns, VectorXd::Zero(1) },
                 VectorXd::Constant(1, power - 1),
                 VectorXd::Zero(1),
                 VectorXd::Constant(1, 1 / power),
                 { false },
                 { false } };
    }
    complex_matrix columns = prior.columns;
    // Two senders that take turns can add up to a perfect envelope. So a new signal is
    // first taken out of the known ones' beams.
    bool only_decorrelates = prior.variances.maxCoeff() >= unknown_variance &&
                             prior.variances.minCoeff() < unknown_variance;
    for (int steps = 1;; ++steps) {
        newton_step step(subspace, columns, prior, only_decorrelates);
        if ((step.is_last && !only_decorrelates) || steps == most_steps)
            return std::move(step.result);
        only_decorrelates &= !step.is_last && steps < most_steps / 2;
        columns = step.result.signatures.columns;
    }
}

} // namespace gr::mmrank
