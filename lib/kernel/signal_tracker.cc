// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal_tracker.h"

#include <algorithm>

#include <utility>

namespace gr::mmrank {
namespace {

using Eigen::Index;

// By what share of its power a signature may change, and be the same signal's.
constexpr double drift_while_on = 0.2, drift_while_silent = 0.1, most_drift = 0.7;
constexpr double usual_drift = 1e-3; // a variance, from window to window
// A faint signal must be heard, or missed, for this many windows in a row.
constexpr uint64_t windows_to_be_sure = 3;
constexpr double faint_beside_plain = 0.5; // an SNR, which 2 dB of unevenness can give
constexpr uint64_t longest_search_period = 64, most_windows_kept = 16;
constexpr float most_growth = 1.5;
constexpr double harmless_leak = 0.015;     // of the noise, in each direction
constexpr double clearly_better = 0.3;      // in contrast
constexpr double least_hidden_share = 0.02; // of a signature's power
constexpr double far_stronger = 10;
constexpr size_t most_remembered = 32;
constexpr double most_interference = 0.03; // of a signal's own power

//! The variance of an eigenvector in each direction of the noise subspace.
double eigenvector_error(double power, double snapshots)
{
    return std::min((1 + power) / (snapshots * power * power), unknown_variance);
}

//! Pairs rows with columns, greatest score first, among the scores above 0.
std::vector<Index> column_of_each_row(Eigen::MatrixXd scores)
{
    std::vector<Index> columns(scores.rows(), -1);
    for (Index row, column; scores.size() && scores.maxCoeff(&row, &column) > 0;) {
        columns[row] = column;
        scores.row(row).setZero();
        scores.col(column).setZero();
    }
    return columns;
}

} // namespace

void signal_tracker::set_front_end(const front_end& settings)
{
    d_estimator.set_front_end(settings);
    for (tracked_signal& signal : d_signals) {
        for (Index i = 0; i < signal.signature.size(); ++i) {
            const auto change = (d_gains.empty() ? 1 : d_gains[i]) /
                                (settings.gains.empty() ? 1 : settings.gains[i]);
            signal.signature[i] *= change;
            if (signal.is_on)
                signal.weights[i] /= change;
        }
    }
    d_gains = settings.gains;
}

void signal_tracker::set_aim(const beam_aim& aim)
{
    d_aim = &aim;
    d_until_search = 0;
    d_windows_kept = most_windows_kept;
}

void signal_tracker::forget() { d_signals.clear(); }

void signal_tracker::update(window_samples& samples, const window_count& given)
{
    if (given.dimensions < 0)
        return;
    const window_count count = with_hidden_signals(given);
    if (++d_windows_kept < most_windows_kept && is_unchanged(count))
        return;
    d_windows_kept = 0;
    d_eigenvalues = count.eigenvalues;
    for (tracked_signal& signal : d_signals)
        ++signal.windows_missed;
    if (const auto subspace = d_estimator.estimate(samples, count))
        follow(*subspace, count);
    start_and_end(given, samples.channels.size());
    form_beams();
}

// What the count hides may be leakage, which is no signal to separate. But a signal that
// is on goes on, when a far stronger one starts and hides it.
window_count signal_tracker::with_hidden_signals(window_count count) const
{
    for (const tracked_signal& signal : d_signals) {
        if (!signal.is_on || count.dimensions >= count.basis.cols())
            continue;
        const Eigen::VectorXd shares =
            product(count.basis.adjoint().cast<std::complex<double>>(),
                    signal.signature.normalized())
                .cwiseAbs2();
        while (shares.sum() > 1 - drift_while_silent &&
               shares.tail(shares.size() - count.dimensions).sum() > least_hidden_share)
            ++count.dimensions;
    }
    const Index kept = std::min<Index>(count.dimensions, count.basis.cols());
    count.basis.conservativeResize(Eigen::NoChange, kept);
    count.eigenvalues.conservativeResize(kept);
    return count;
}

// Whether the last beams will do. A signature that moves within the subspace moves about
// as far out of it, and there that is cheap to see.
bool signal_tracker::is_unchanged(const window_count& count) const
{
    const Index n = count.basis.rows(), dimensions = count.basis.cols();
    if (dimensions == 0 || dimensions != d_eigenvalues.size() ||
        d_estimator.is_learning_dc())
        return false;
    // A null is only as deep as its signal's power asks.
    const Eigen::ArrayXf growth = count.eigenvalues.array() / d_eigenvalues.array();
    if (growth.maxCoeff() > most_growth || growth.minCoeff() < 1 / most_growth)
        return false;
    const complex_matrix basis = count.basis.cast<std::complex<double>>(),
                         onto = basis.adjoint();
    Index heard = 0;
    double outside = 0;
    for (const tracked_signal& signal : d_signals) {
        if (signal.windows_missed > 0 && !signal.is_on)
            continue;
        if (signal.windows_missed > 0 || signal.windows_heard < windows_to_be_sure ||
            signal.is_improving)
            return false;
        const complex_matrix inside = product(basis, product(onto, signal.signature));
        outside += signal.power * (signal.signature - inside).squaredNorm() / n;
        ++heard;
    }
    return heard == dimensions && outside < harmless_leak * (n - heard);
}

candidates signal_tracker::known_signatures(double subspace_error) const
{
    const Index n = d_estimator.whitening().rows(), count = d_signals.size();
    const Eigen::VectorXd ones = Eigen::VectorXd::Ones(count);
    candidates known{ complex_matrix(n, count), ones, ones, ones };
    for (Index k = 0; k < count; ++k) {
        const tracked_signal& signal = d_signals[k];
        const bool is_recent = signal.is_on || signal.windows_missed == 1;
        known.columns.col(k) =
            product(d_estimator.whitening(), signal.signature).normalized();
        known.variances[k] = signal.variance;
        known.allowances[k] =
            std::min((is_recent ? drift_while_on : drift_while_silent) +
                         2 * (n - 1) * (signal.variance + subspace_error),
                     most_drift);
        known.handicaps[k] = is_recent ? 0.25 : 1;
    }
    return known;
}

// On antennas that are not as described, a false peak can fit as well as a true one. So
// the wanted bearing is favoured.
candidates signal_tracker::directions() const
{
    const bool has_responses = d_aim->responses.size(), has_wanted = d_aim->wanted.size();
    const complex_matrix columns = has_responses ? d_aim->responses
                                   : has_wanted  ? complex_matrix(d_aim->wanted)
                                                 : d_estimator.whitening().leftCols(0);
    const Eigen::VectorXd ones = Eigen::VectorXd::Ones(columns.cols());
    candidates made{ product(d_estimator.whitening(), columns).colwise().normalized(),
                     0.1 * usual_drift * ones,
                     (has_responses ? most_drift : drift_while_on) * ones,
                     ones };
    for (Index k = 0; has_wanted && k < columns.cols(); ++k)
        if (similarity(columns.col(k), d_aim->wanted) > beam_aim::half_power)
            made.handicaps[k] = 0.5;
    return made;
}

unmixing signal_tracker::separate(const signal_subspace& subspace,
                                  const candidates& known)
{
    const Index count = subspace.basis.cols();
    const auto [prior, chosen] =
        choose_signatures(subspace, complex_matrix::Identity(count, count), known);
    std::vector<Index> all, group;
    for (Index k = 0; k < count; ++k) {
        all.push_back(k);
        if (size_t(k) >= chosen.size() || d_signals[chosen[k]].is_doubtful)
            group.push_back(k);
    }
    // Searches come ever more rarely after a signal starts.
    const bool has_unknown_pair = chosen.size() < size_t(count) && group.size() > 1;
    if (count < 2 || !(has_unknown_pair || d_until_search-- == 0))
        return unmix(subspace, prior);
    d_until_search = d_search_period;
    d_search_period = std::min(2 * d_search_period, longest_search_period);

    const candidates guesses = directions();
    const unmixing found = group.size() > 1
                               ? search_and_unmix(subspace, prior, group, guesses)
                               : unmix(subspace, prior);
    if (group == all || chosen.size() < size_t(count))
        return found;
    // The known signatures may lie at a local optimum, which no window would leave.
    const unmixing rival = search_and_unmix(subspace, found.signatures, all, guesses);
    if (rival.contrast < found.contrast + clearly_better)
        return found;
    for (const Index k : chosen)
        d_signals[k].variance = unknown_variance; // so that they keep their numbers
    return rival;
}

void signal_tracker::follow(const signal_subspace& subspace, const window_count& count)
{
    const Index n = subspace.basis.rows(), found_count = subspace.basis.cols();
    const double weakest = subspace.covariance.diagonal().real().minCoeff() - 1;
    const double subspace_error = eigenvector_error(weakest, count.snapshots);
    const unmixing found = separate(subspace, known_signatures(subspace_error));
    if (!found.signatures.columns.allFinite() || !found.powers.allFinite())
        return;

    const candidates known = known_signatures(0);
    const complex_matrix whitened = product(subspace.basis, found.signatures.columns);
    Eigen::VectorXd errors(found_count);
    Eigen::MatrixXd scores = product(whitened.adjoint(), known.columns).cwiseAbs2();
    for (Index i = 0; i < found_count; ++i) {
        errors[i] = eigenvector_error(found.powers[i], count.snapshots);
        const double own =
            2 * (n - 1) * std::max(errors[i], found.signatures.variances[i]);
        for (Index k = 0; k < scores.cols(); ++k) {
            const double distance = 1 - scores(i, k);
            const bool may_match =
                distance < std::min(known.allowances[k] + own, most_drift);
            scores(i, k) = may_match ? 1 - distance * known.handicaps[k] : 0;
        }
    }

    const std::vector<Index> matches = column_of_each_row(scores);
    for (Index i = 0; i < found_count; ++i) {
        const bool is_new = matches[i] < 0;
        tracked_signal& signal =
            is_new ? d_signals.emplace_back() : d_signals[matches[i]];
        // Outside the subspace, only the earlier windows have anything to add.
        complex_vector signature = whitened.col(i);
        const double gain =
            is_new ? 1 : 1 / (1 + errors[i] / (signal.variance + usual_drift));
        if (!is_new) {
            const complex_vector before = known.columns.col(matches[i]);
            const complex_vector outside =
                before -
                product(subspace.basis, product(subspace.basis.adjoint(), before));
            signature += (1 - gain) * before.dot(signature) * outside;
        }
        renew(
            signal, signature, std::max(gain * errors[i], found.signatures.variances[i]));
        signal.power = found.powers[i];
        signal.peak = std::max(1 / found.noise_shares[i] - 1, signal.peak / 2);
        signal.crosstalk = found.crosstalk.row(i).sum();
        signal.is_doubtful = found.is_doubtful[i];
        signal.is_improving = found.is_improving[i];
    }
}

// The phase goes on from the last window's. At first it is the plain beam's, or antenna
// 0's.
void signal_tracker::renew(tracked_signal& signal,
                           const complex_vector& whitened,
                           double variance) const
{
    const Index n = whitened.size();
    const complex_vector fresh = product(d_estimator.colouring(), whitened).normalized();
    const std::complex<double> overlap = signal.signature.size()
                                             ? fresh.dot(signal.signature)
                                         : d_aim->wanted.size() ? fresh.dot(d_aim->wanted)
                                                                : std::conj(fresh[0]);
    signal.signature = fresh * std::polar(std::sqrt(n), std::arg(overlap));
    signal.variance = variance;
    signal.windows_heard = signal.windows_missed > 1 ? 1 : signal.windows_heard + 1;
    signal.windows_missed = 0;
}

void signal_tracker::start_and_end(const window_count& count, size_t n)
{
    // Noise alone lifts an eigenvalue this far, and now and then is counted.
    const double shape = n / count.snapshots, noise_edge = shape + 2 * std::sqrt(shape);
    const double plain_snr = std::max(1.0, 4 * noise_edge);
    std::stable_sort(d_signals.begin(), d_signals.end(), [](auto& one, auto& other) {
        return std::pair(one.windows_missed, -one.power) <
               std::pair(other.windows_missed, -other.power);
    });

    // No more start than are counted. A hidden signal does not stand in the way.
    const auto is_counted = [&](const tracked_signal& own) {
        return count.reported >
               std::count_if(d_signals.begin(), d_signals.end(), [&](auto& other) {
                   return other.windows_missed == 0 &&
                          other.power > own.power / (other.is_on ? far_stronger : 1);
               });
    };
    int held_over = count.reported - count.dimensions;
    for (tracked_signal& signal : d_signals) {
        const bool is_plain = signal.peak > plain_snr, was_on = signal.is_on;
        // Strong signals hide how uneven the noise is, so that may be counted beside
        // them.
        const bool has_lasted =
            signal.windows_heard >= windows_to_be_sure &&
            (signal.peak > faint_beside_plain || d_signals[0].peak < plain_snr);
        if (signal.windows_missed == 0)
            signal.is_on = was_on || ((is_plain || has_lasted) && is_counted(signal));
        else if (signal.is_on)
            signal.is_on = held_over-- > 0 ||
                           (!is_plain && signal.windows_missed < windows_to_be_sure);
        else
            signal.peak = 0;
        if (signal.is_on && !was_on) {
            signal.number = signal.number ? signal.number : ++d_numbers;
            d_search_period = d_until_search = 1;
        }
    }

    const auto is_false_alarm = [](const tracked_signal& signal) {
        return signal.number == 0 && signal.windows_missed > 0;
    };
    d_signals.erase(std::remove_if(d_signals.begin(), d_signals.end(), is_false_alarm),
                    d_signals.end());
    d_signals.resize(std::min(d_signals.size(), n + most_remembered));
}

// These are MVDR beams, on the covariance that the signatures imply. That has no error
// against them, so no beam can cancel its own signal.
void signal_tracker::form_beams()
{
    const auto is_heard = [](const tracked_signal& each) {
        return each.windows_missed == 0;
    };
    const complex_matrix& whitening = d_estimator.whitening();
    const Index heard = std::count_if(d_signals.begin(), d_signals.end(), is_heard);
    complex_matrix mixing(whitening.rows(), heard);
    for (Index k = 0; k < heard; ++k) // they are sorted first
        mixing.col(k) = product(whitening, d_signals[k].signature).normalized() *
                        std::sqrt(d_signals[k].power);
    const complex_matrix wiener =
        product(mixing,
                inverse(product(mixing.adjoint(), mixing) +
                        complex_matrix::Identity(heard, heard)));

    for (Index k = 0; size_t(k) < d_signals.size(); ++k) {
        tracked_signal& signal = d_signals[k];
        if (!signal.is_on) {
            signal.is_mixed = false;
            signal.windows_mixed = 0;
            continue;
        }
        const complex_vector own = product(whitening, signal.signature);
        const complex_vector beam =
            k < heard ? complex_vector(wiener.col(k))
                      : own - product(wiener, product(mixing.adjoint(), own));
        signal.weights = product(beam.adjoint(), whitening).transpose() / beam.dot(own);
        if (k >= heard)
            continue;

        const complex_matrix gains = product(beam.adjoint(), mixing);
        const double interference =
            signal.crosstalk + gains.squaredNorm() / std::norm(gains(0, k)) - 1;
        const double limit = std::max(most_interference, 1 / signal.power);
        const bool is_mixed = interference > (signal.is_mixed ? limit / 2 : limit);
        signal.windows_mixed = is_mixed ? signal.windows_mixed + 1 : 0;
        signal.is_mixed = signal.windows_mixed >= windows_to_be_sure - 1;
    }
}

} // namespace gr::mmrank
