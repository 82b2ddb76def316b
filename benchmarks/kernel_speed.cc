// SPDX-License-Identifier: GPL-3.0-or-later
// Times the kernel's two stages and their peers, and prints JSON for speed.py.
#include "kernel/eigen_solver.h"
#include "kernel/folded.h"
#include "kernel/outer_products.h"
#include "peers.h"
#include <chrono>
#include <iostream>
#include <random>
#include <volk/volk_alloc.hh>

using namespace gr::mmrank;

namespace {

//! Takes the contenders in turn, many times over, and prints each one's best time per
//! `units`.
void race(const std::string& stage, int n, double units, const contenders& runners)
{
    using clock = std::chrono::steady_clock;
    std::map<std::string, double> best;
    for (int round = 0; round < 15; ++round)
        for (const auto& [name, run] : runners) {
            const auto start = clock::now();
            std::chrono::duration<double> elapsed{};
            int runs = 0;
            for (; elapsed.count() < 0.01; ++runs, elapsed = clock::now() - start)
                run();
            best[name] =
                std::min(round ? best[name] : INFINITY, elapsed.count() / runs / units);
        }
    std::cout << "{\"stage\": \"" << stage << "\", \"n\": " << n;
    for (const auto& [name, seconds] : best)
        std::cout << ", \"" << name << "\": " << seconds;
    std::cout << "}" << std::endl;
}

//! Rows of unit noise, and one signal of this amplitude.
volk::vector<std::complex<float>> make_samples(int n, int count, float amplitude)
{
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    volk::vector<std::complex<float>> samples(n * count);
    for (int t = 0; t < count; ++t) {
        const std::complex<float> signal{ normal(random), normal(random) };
        for (int i = 0; i < n; ++i)
            samples[i * count + t] =
                signal * std::polar(amplitude, 0.7f * i) +
                std::complex<float>{ normal(random), normal(random) };
    }
    return samples;
}

std::function<void()> our_covariance(const std::complex<float>* samples, int n, int count)
{
    std::vector<const float*> rows;
    for (int i = 0; i < n; ++i)
        rows.push_back(reinterpret_cast<const float*>(samples + i * count));
    return [=,
            products = outer_products(n, false),
            sums = std::vector<double>(n * n),
            needs_double = false]() mutable {
        products.add(rows.data(), count, sums.data(), needs_double);
    };
}

void race_covariance(int n)
{
    constexpr int window = 4096;
    const auto usual = make_samples(n, window, 3), extreme = make_samples(n, window, 1e4);
    contenders runners = covariance_peers(usual.data(), n, window);
    runners["ours"] = our_covariance(usual.data(), n, window);
    runners["ours at 80 dB"] = our_covariance(extreme.data(), n, window);
    runners["peak"] = multiply_adds; // in the same turns, since the clock speed varies
    race("covariance", n, window, runners);
}

void race_eigen(int n)
{
    const int count = n < 20 ? 256 : 32, window = 5 * n;
    const auto samples = make_samples(n, window + count, 3);
    const Eigen::MatrixXcd columns =
        Eigen::MatrixXcf::Map(samples.data(), window + count, n)
            .transpose()
            .cast<std::complex<double>>();
    std::vector<std::complex<double>> matrices(count * n * n);
    std::vector<double> folded(count * n * n);
    for (int k = 0; k < count; ++k) {
        auto matrix = Eigen::MatrixXcd::Map(&matrices[k * n * n], n, n);
        matrix = columns.middleCols(k, window) * columns.middleCols(k, window).adjoint();
        for (int i = 0; i < n * n; ++i)
            folded[k * n * n + i] = fold(matrix(i / n, i % n));
    }

    eigen_solver solver(n);
    std::vector<float> values(count * n);
    std::vector<std::complex<float>> vectors(count * n * n);
    const auto ours = [&](bool one_at_a_time) {
        for (int k = 0; k < count; ++k) {
            std::copy_n(&folded[k * n * n], n * n, solver.next_matrix());
            solver.submit(&values[k * n], &vectors[k * n * n]);
            if (one_at_a_time || k + 1 == count)
                solver.flush();
        }
    };
    contenders runners = eigen_peers(matrices.data(), n, count);
    runners["ours"] = [&] { ours(false); };
    runners["ours singly"] = [&] { ours(true); };
    race("eigen", n, count, runners);
}

} // namespace

int main()
{
    std::cout << "{\"stage\": \"blas\", \"core\": \"" << blas_core() << "\"}"
              << std::endl;
    std::cout << "{\"stage\": \"peak\", \"operations\": " << multiply_adds() << "}"
              << std::endl;
    for (const int n : { 4, 5, 8, 16, 32, 64 })
        race_covariance(n);
    for (const int n : { 4, 5, 9, 16, 32, 64 })
        race_eigen(n);
}
