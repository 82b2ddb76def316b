// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded test signals, and the slow answers in double precision.
#pragma once

#include <complex>
#include <random>
#include <vector>

using precise = std::complex<double>;

//! Unit noise in each channel, and one signal of this amplitude.
struct array_samples {
    array_samples(size_t n, size_t length, bool real, double amplitude = 0)
        : real(real), channels(n)
    {
        std::mt19937 random(n + length);
        std::normal_distribution<float> normal;
        for (size_t t = 0; t < length; ++t) {
            const precise signal{ amplitude * normal(random),
                                  real ? 0 : amplitude * normal(random) };
            for (size_t i = 0; i < n; ++i) {
                const precise heard = signal * std::polar(1.0, 0.7 * i);
                channels[i].push_back(heard.real() + normal(random));
                if (!real)
                    channels[i].push_back(heard.imag() + normal(random));
            }
        }
    }

    precise at(size_t i, size_t t) const
    {
        return real ? precise(channels[i][t])
                    : precise(channels[i][2 * t], channels[i][2 * t + 1]);
    }

    std::vector<const void*> from(size_t t) const
    {
        std::vector<const void*> pointers;
        for (const auto& channel : channels)
            pointers.push_back(channel.data() + t * (real ? 1 : 2));
        return pointers;
    }

    //! Column-major.
    std::vector<precise> covariance(size_t first, size_t count) const
    {
        const size_t n = channels.size();
        std::vector<precise> mean(n * n);
        for (size_t t = first; t < first + count; ++t)
            for (size_t j = 0; j < n; ++j)
                for (size_t i = 0; i < n; ++i)
                    mean[j * n + i] += at(i, t) * std::conj(at(j, t)) / double(count);
        return mean;
    }

    bool real;
    std::vector<std::vector<float>> channels;
};

//! Descending, by Eigen.
std::vector<double> reference_eigenvalues(const std::vector<precise>& matrix, size_t n);
