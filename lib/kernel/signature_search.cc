// SPDX-License-Identifier: GPL-3.0-or-later
#include "signature_search.h"

#include "jacobi_rotations.h"

namespace gr::mmrank {

using Eigen::Index;

namespace {

// Signatures that are more alike than this would make a singular pair.
constexpr double least_novelty = 1e-4;

} // namespace

starting_point choose_signatures(const signal_subspace& subspace,
                                 const complex_matrix& span,
                                 const candidates& given)
{
    const Index count = span.cols();
    const double spare = std::max<Index>(subspace.basis.rows() - count, 1);
    const complex_matrix inside =
        product(product(subspace.basis, span).adjoint(), given.columns);
    const Eigen::VectorXd misfits =
        (1 - inside.colwise().squaredNorm().array()).max(1e-9).transpose();

    complex_matrix columns(count, count), novel = inside;
    complex_matrix rest = complex_matrix::Identity(count, count);
    Eigen::VectorXd variances = Eigen::VectorXd::Constant(count, unknown_variance);
    std::vector<Index> chosen;
    for (Index next = 0; next < count; ++next) {
        Index best = -1;
        double least = INFINITY;
        for (Index k = 0; k < novel.cols(); ++k) {
            const double novelty = novel.col(k).squaredNorm();
            const double distance = misfits[k] / (misfits[k] + novelty);
            if (novelty > least_novelty && distance < given.allowances[k] &&
                distance * given.handicaps[k] < least) {
                least = distance * given.handicaps[k];
                best = k;
            }
        }
        if (best < 0)
            break;
        chosen.push_back(best);
        columns.col(next) = inside.col(best).normalized();
        // It is as likely to be off within the subspace as it is outside.
        variances[next] = std::max(given.variances[best], misfits[best] / spare);
        const complex_matrix taken = novel.col(best).normalized();
        novel -= product(taken, product(taken.adjoint(), novel));
        rest -= product(taken, taken.adjoint());
    }
    if (const Index left = count - chosen.size()) {
        const complex_matrix powers =
            congruence(product(rest, span.adjoint()), subspace.covariance);
        columns.rightCols(left) = decompose(powers).vectors.leftCols(left);
    }
    return { { product(span, columns), variances }, chosen };
}

unmixing search_and_unmix(const signal_subspace& subspace,
                          const signature_estimates& prior,
                          const std::vector<Index>& group,
                          const candidates& directions)
{
    signature_estimates start{ rotate_apart(subspace, prior.columns, group),
                               prior.variances };
    for (const Index each : group)
        start.variances[each] = unknown_variance;
    const unmixing blind = unmix(subspace, start);
    std::vector<Index> left;
    for (const Index each : group)
        if (blind.is_doubtful[each])
            left.push_back(each);
    if (left.size() < 2)
        return blind;

    // Their rotation was arbitrary. If that was all, the signatures stay as they were.
    const bool is_fruitless = left.size() == group.size();
    start = is_fruitless ? prior : blind.signatures;
    const complex_matrix span =
        orthonormal(blind.signatures.columns(Eigen::indexing::all, left));
    const signature_estimates guess =
        choose_signatures(subspace, span, directions).signatures;
    const double best = guess.variances.minCoeff();
    double loosest = 0;
    for (const Index each : left)
        loosest = std::max(loosest, start.variances[each]);
    if (!is_fruitless || (best < unknown_variance && best < 1.5 * loosest)) {
        for (size_t k = 0; k < left.size(); ++k) {
            start.columns.col(left[k]) = guess.columns.col(k);
            start.variances[left[k]] = guess.variances[k];
        }
    }
    return unmix(subspace, start);
}

} // namespace gr::mmrank
