// SPDX-License-Identifier: GPL-3.0-or-later
#include "subspace_estimator.h"

#include "folded.h"

#include <utility>

namespace gr::mmrank {
namespace {

using Eigen::Index;

constexpr size_t piece = 2048, lag_samples = 256, windows_averaged = 64;
constexpr double deepest_noise = 1e-10; // below the strongest signal

template <typename Value>
void average_in(Value& mean, const Value& fresh, size_t& count)
{
    count = std::min(count + 1, windows_averaged);
    mean += (fresh - mean) / double(count);
}

} // namespace

subspace_estimator::subspace_estimator(size_t n)
    : n(n), d_products(n, false), d_ones(piece, 1), d_offset(complex_vector::Zero(n))
{
    set_front_end({});
}

void subspace_estimator::set_front_end(const front_end& settings)
{
    d_whitening = d_colouring = complex_matrix::Identity(n, n);
    if (!settings.noise_covariance.empty()) {
        complex_matrix noise =
            complex_matrix::Map(settings.noise_covariance.data(), n, n);
        noise *= n / noise.trace().real();
        d_whitening = whitener(noise);
        d_colouring = inverse(d_whitening);
    }
    if (settings.remove_dc != d_settings.remove_dc || settings.dc != d_settings.dc ||
        settings.gains != d_settings.gains) {
        d_products = outer_products(n + settings.remove_dc, false);
        d_offset.setZero();
        d_offsets_averaged = 0;
    }
    d_lags_averaged = 0;
    d_settings = settings;
}

// A signal near 0 Hz has a mean of its own in each window.
bool subspace_estimator::is_learning_dc() const
{
    return d_settings.remove_dc && d_offsets_averaged < windows_averaged / 2;
}

std::optional<signal_subspace> subspace_estimator::estimate(window_samples& samples,
                                                            const window_count& count)
{
    const Index live = std::max<Index>(n - count.empty, 1);
    Index dimensions = std::min<Index>(count.dimensions, live);
    samples.offset.setZero(n);
    if (dimensions == 0)
        return std::nullopt;
    const auto [values, vectors] = decompose_without_dc(samples, dimensions);
    const double noise =
        std::max(dimensions < live ? values.segment(dimensions, live - dimensions).mean()
                                   : count.noise_power,
                 deepest_noise * values[0]);
    while (dimensions > 0 && !(values[dimensions - 1] > 1.001 * noise))
        --dimensions;
    if (dimensions == 0)
        return std::nullopt;

    const complex_matrix beams =
        product(vectors.adjoint(), d_whitening) / std::sqrt(noise);
    if (1 < dimensions && dimensions < live)
        measure_noise_lag(samples, beams.row(live - 1));
    const complex_vector powers = values.head(dimensions) / noise;
    return signal_subspace{ samples,
                            vectors.leftCols(dimensions),
                            beams.topRows(dimensions),
                            powers.asDiagonal(),
                            d_noise_lag };
}

// With DC, a further channel of ones puts the means in the last column.
complex_matrix subspace_estimator::second_moments(const window_samples& samples)
{
    const Index size = n + d_settings.remove_dc;
    std::vector<double> folded(size * size);
    std::vector<const float*> from(size, reinterpret_cast<const float*>(d_ones.data()));
    for (size_t first = 0; first < samples.count; first += piece) {
        for (Index i = 0; i < n; ++i)
            from[i] = samples.channels[i] + 2 * first;
        d_products.add(from.data(),
                       std::min(piece, samples.count - first),
                       folded.data(),
                       d_needs_double);
    }
    complex_matrix moments(size, size);
    for (Index i = 0; i < size; ++i)
        for (Index j = 0; j < size; ++j)
            moments(i, j) = unfold(folded.data(), size, i, j) / double(samples.count);
    return moments.allFinite() ? moments : complex_matrix::Zero(size, size);
}

eigenpairs subspace_estimator::decompose_without_dc(window_samples& samples,
                                                    Index dimensions)
{
    const complex_matrix moments = second_moments(samples);
    const complex_matrix whole = congruence(d_whitening, moments.topLeftCorner(n, n));
    if (!d_settings.remove_dc)
        return decompose(whole);

    const complex_matrix mean = product(d_whitening, moments.topRightCorner(n, 1));
    const eigenpairs pairs = decompose(whole - product(mean, mean.adjoint()));
    // A mean that lies among the signals is a carrier, which an AM demodulator needs.
    const bool is_carrier =
        product(pairs.vectors.leftCols(dimensions).adjoint(), mean).squaredNorm() >
        0.95 * mean.squaredNorm();
    if (!is_carrier)
        samples.offset = moments.topRightCorner(n, 1);
    average_in(d_offset, samples.offset, d_offsets_averaged);
    return is_carrier ? decompose(whole) : pairs;
}

void subspace_estimator::measure_noise_lag(window_samples samples,
                                           const complex_matrix& noise_beam)
{
    if (d_lags_averaged > 0)
        samples.count = std::min(samples.count, lag_samples);
    const beam_moments means(samples, noise_beam);
    if (means.own[0].u > 0)
        average_in(d_noise_lag, means.lagged(0, 0) / means.own[0].u, d_lags_averaged);
}

} // namespace gr::mmrank
