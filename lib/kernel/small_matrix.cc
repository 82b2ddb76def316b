// SPDX-License-Identifier: GPL-3.0-or-later
#include "small_matrix.h"

#include "folded.h"
#include "lone_eigen.h"
#include <vector>

namespace gr::mmrank {

using Eigen::Index;

eigenpairs decompose(const complex_matrix& hermitian)
{
    const Index n = hermitian.rows();
    const double scale = hermitian.diagonal().real().cwiseAbs().sum();
    if (n == 1 || scale == 0)
        return { hermitian.diagonal().real(), complex_matrix::Identity(n, n) };

    std::vector<double> folded(n * n), space(lone_eigen_space(n));
    for (Index i = 0; i < n; ++i)
        for (Index j = 0; j < n; ++j)
            folded[i * n + j] = fold(hermitian(i, j)) / scale;
    Eigen::VectorXf values(n);
    Eigen::MatrixXcf vectors(n, n);
    lone_eigen({ folded.data(), values.data(), vectors.data() }, n, space.data());
    return { scale * values.cast<double>(), vectors.cast<std::complex<double>>() };
}

complex_matrix product(const complex_matrix& left, const complex_matrix& right)
{
    complex_matrix result = complex_matrix::Zero(left.rows(), right.cols());
    for (Index j = 0; j < right.cols(); ++j)
        for (Index k = 0; k < right.rows(); ++k)
            for (Index i = 0; i < left.rows(); ++i)
                result(i, j) += left(i, k) * right(k, j);
    return result;
}

complex_matrix congruence(const complex_matrix& outer, const complex_matrix& inner)
{
    return product(product(outer, inner), outer.adjoint());
}

// Gauss-Jordan elimination with partial pivoting. At these sizes, Eigen's blocked LU is
// several times slower.
complex_matrix inverse(complex_matrix square)
{
    const Index n = square.rows();
    complex_matrix result = complex_matrix::Identity(n, n);
    for (Index k = 0; k < n; ++k) {
        Index pivot = k;
        for (Index j = k + 1; j < n; ++j)
            if (std::norm(square(k, j)) > std::norm(square(k, pivot)))
                pivot = j;
        const auto factor = 1.0 / square(k, pivot);
        for (complex_matrix* each : { &square, &result }) {
            each->col(k).swap(each->col(pivot));
            each->col(k) *= factor;
        }
        for (Index j = 0; j < n; ++j)
            if (const auto share = square(k, j); j != k)
                for (Index i = 0; i < n; ++i) {
                    square(i, j) -= share * square(i, k);
                    result(i, j) -= share * result(i, k);
                }
    }
    return result;
}

complex_matrix whitener(const complex_matrix& covariance)
{
    const auto [values, vectors] = decompose(covariance);
    const Eigen::VectorXd scales =
        values.cwiseMax(1e-13 * values[0]).cwiseSqrt().cwiseInverse();
    return product(vectors * scales.asDiagonal(), vectors.adjoint());
}

complex_matrix orthonormal(complex_matrix columns)
{
    for (Index j = 0; j < columns.cols(); ++j) {
        for (Index k = 0; k < j; ++k)
            columns.col(j) -= columns.col(k).dot(columns.col(j)) * columns.col(k);
        columns.col(j).normalize();
    }
    return columns;
}

double similarity(const complex_vector& one, const complex_vector& other)
{
    return std::norm(one.dot(other)) / (one.squaredNorm() * other.squaredNorm());
}

} // namespace gr::mmrank
