// SPDX-License-Identifier: GPL-3.0-or-later
#include "peers.h"

#include <Eigen/Eigenvalues>
#include <cblas.h>
#include <memory>
#include <vector>
#include <volk/volk.h>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <lapacke.h>

using precise = std::complex<double>;

contenders covariance_peers(const std::complex<float>* samples, int n, int count)
{
    const auto sums = std::make_shared<std::vector<std::complex<float>>>(n * n);
    const auto herk = [=] {
        cblas_cherk(CblasRowMajor,
                    CblasLower,
                    CblasNoTrans,
                    n,
                    count,
                    1,
                    samples,
                    count,
                    0,
                    sums->data(),
                    n);
    };
    const auto volk = [=] {
        for (int i = 0; i < n; ++i)
            for (int j = 0; j <= i; ++j)
                volk_32fc_x2_conjugate_dot_prod_32fc(
                    &(*sums)[i * n + j], samples + i * count, samples + j * count, count);
    };
    return { { "herk", herk }, { "VOLK", volk } };
}

namespace {

template <int Size>
std::function<void()> with_eigen(const precise* matrices, int n, int count)
{
    using matrix = Eigen::Matrix<precise, Size, Size>;
    const auto solver = std::make_shared<Eigen::SelfAdjointEigenSolver<matrix>>(n);
    return [=] {
        for (int k = 0; k < count; ++k)
            solver->compute(matrix::Map(matrices + k * n * n, n, n));
    };
}

std::function<void()> with_lapack(const precise* matrices, int n, int count)
{
    const int space = 4 * n * n + 64 * n + 64;
    return [=,
            copy = std::vector<precise>(n * n),
            work = std::vector<precise>(space),
            reals = std::vector<double>(space + n),
            whole = std::vector<int>(space)]() mutable {
        for (int k = 0; k < count; ++k) {
            std::copy_n(matrices + k * n * n, n * n, copy.data());
            LAPACKE_zheevd_work(LAPACK_COL_MAJOR,
                                'V',
                                'L',
                                n,
                                copy.data(),
                                n,
                                &reals[space],
                                work.data(),
                                space,
                                reals.data(),
                                space,
                                whole.data(),
                                space);
        }
    };
}

} // namespace

contenders eigen_peers(const precise* matrices, int n, int count)
{
    const auto eigen = n == 4   ? with_eigen<4>
                       : n == 5 ? with_eigen<5>
                       : n == 9 ? with_eigen<9>
                                : with_eigen<Eigen::Dynamic>;
    return { { "Eigen", eigen(matrices, n, count) },
             { "LAPACK", with_lapack(matrices, n, count) } };
}

double multiply_adds()
{
    constexpr int chains = 12, steps = 100000;
    using packet = Eigen::internal::packet_traits<float>::type;
    static volatile float unknown = 1;
    packet sums[chains];
    for (packet& sum : sums)
        sum = Eigen::internal::pset1<packet>(float(unknown));
    const packet factor = Eigen::internal::pset1<packet>(unknown / 2);
    for (int step = 0; step < steps; ++step)
#pragma GCC unroll 12
        for (packet& sum : sums)
            sum = Eigen::internal::pmadd(sum, factor, factor);
    for (const packet& sum : sums)
        unknown = Eigen::internal::pfirst(sum);
    return double(chains) * steps * sizeof(packet) / sizeof(float);
}

std::string blas_core() { return openblas_get_corename(); }
