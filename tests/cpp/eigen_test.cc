// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/eigen_solver.h"
#include "kernel/folded.h"
#include "kernel/lone_eigen.h"
#include "reference.h"
#include <Eigen/Eigenvalues>
#include <doctest/doctest.h>

using namespace gr::mmrank;

std::vector<double> reference_eigenvalues(const std::vector<precise>& matrix, size_t n)
{
    const Eigen::MatrixXcd given = Eigen::MatrixXcd::Map(matrix.data(), n, n);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(given,
                                                                 Eigen::EigenvaluesOnly);
    const Eigen::VectorXd descending = solver.eigenvalues().reverse();
    return { descending.data(), descending.data() + n };
}

namespace {

// Ordinary matrices beside the awkward ones, so that lanes of one batch differ.
std::vector<std::vector<precise>> test_matrices(size_t n)
{
    std::vector<std::vector<precise>> matrices(4, std::vector<precise>(n * n));
    for (size_t i = 0; i < n; ++i) {
        matrices[1][i * n + i] = 3;
        matrices[2][i * n + i] = std::pow(10.0, -double(i % 9));
    }
    matrices[3].assign(n * n, 1e-24);
    for (const size_t snapshots : { size_t(1), n / 2 + 1, 3 * n })
        for (const double amplitude : { 0.0, 1e4, 1e12 })
            matrices.push_back(
                array_samples(n, snapshots, amplitude == 0 && n % 2, amplitude)
                    .covariance(0, snapshots));
    return matrices;
}

void check_decomposition(const std::vector<precise>& matrix,
                         size_t n,
                         const float* values,
                         const std::complex<float>* vectors)
{
    const auto expected = reference_eigenvalues(matrix, n);
    double value_error = 0, residual = 0, skew = 0;
    for (size_t k = 0; k < n; ++k) {
        value_error =
            std::max(value_error,
                     std::abs(values[k] - expected[k]) - 2e-7 * std::abs(expected[k]));
        for (size_t i = 0; i < n; ++i) {
            precise product = 0, dot = 0;
            for (size_t j = 0; j < n; ++j) {
                product += matrix[j * n + i] * precise(vectors[k * n + j]);
                dot +=
                    std::conj(precise(vectors[i * n + j])) * precise(vectors[k * n + j]);
            }
            residual +=
                std::abs(product - double(values[k]) * precise(vectors[k * n + i]));
            skew += std::abs(dot - double(i == k));
        }
    }
    CHECK(value_error <= 1e-14 * expected[0]);
    CHECK(residual <= 2e-7 * n * n * expected[0]);
    CHECK(skew <= 2e-7 * n * n);
}

} // namespace

TEST_CASE("the solver agrees with Eigen at every size and batch length")
{
    for (const size_t n : { 2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 17, 33, 47, 100 }) {
        CAPTURE(n);
        const auto matrices = test_matrices(n);
        for (const size_t batch : { size_t(1), size_t(3), size_t(64) }) {
            if (n > 16 && batch == 3)
                continue;
            eigen_solver solver(n);
            std::vector<float> values(matrices.size() * n);
            std::vector<std::complex<float>> vectors(matrices.size() * n * n);
            for (size_t k = 0; k < matrices.size(); ++k) {
                for (size_t i = 0; i < n * n; ++i)
                    solver.next_matrix()[i] = fold(matrices[k][i % n * n + i / n]);
                solver.submit(&values[k * n], &vectors[k * n * n]);
                if ((k + 1) % batch == 0)
                    solver.flush();
            }
            solver.flush();
            for (size_t k = 0; k < matrices.size(); ++k) {
                CAPTURE(k);
                check_decomposition(matrices[k], n, &values[k * n], &vectors[k * n * n]);
            }
        }
    }
}

TEST_CASE("a lone matrix has the same eigenvalues with and without its eigenvectors")
{
    for (const size_t n : { 2, 3, 5, 8, 13 }) {
        CAPTURE(n);
        std::vector<double> folded(n * n), space(lone_eigen_space(n), NAN);
        std::vector<float> values(n), alone(n);
        std::vector<std::complex<float>> vectors(n * n);
        for (const auto& matrix : test_matrices(n)) {
            for (size_t i = 0; i < n * n; ++i)
                folded[i] = fold(matrix[i % n * n + i / n]);
            lone_eigen({ folded.data(), values.data(), vectors.data() }, n, space.data());
            lone_eigen({ folded.data(), alone.data(), nullptr }, n, space.data());
            check_decomposition(matrix, n, values.data(), vectors.data());
            CHECK(alone == values);
        }
    }
}
