// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/orthonormalise.h"
#include "kernel/source_finder.h"
#include <doctest/doctest.h>

using namespace gr::mmrank;

TEST_CASE("exact waves give their bearings, a perfect fit and MUSIC's spectrum")
{
    const std::vector<position> positions = {
        { 0, 0 }, { 0.4, 0.1 }, { 0.1, 0.45 }, { -0.3, 0.2 }, { 0.2, -0.3 }
    };
    const auto wave_from = [&](double degrees) {
        const double angle = degrees * M_PI / 180;
        std::vector<std::complex<double>> wave;
        for (const auto& [x, y] : positions)
            wave.push_back(std::polar(1.0, 2 * M_PI * (x * cos(angle) + y * sin(angle))));
        return wave;
    };
    const double bearings[] = { 179.87, -61.3 }, snr_db[] = { 20, 0 };
    const bool live[] = { true, true, true, true, true };
    auto columns = wave_from(bearings[0]);
    for (const auto& element : wave_from(bearings[1]))
        columns.push_back(element);
    orthonormalise(columns.data(), 5, 2);

    source found[2];
    float spectrum[music_search::spectrum_size];
    source_finder(array_response(positions))
        .find({ 2, columns.data(), snr_db, nullptr, live, 1, nullptr }, found, spectrum);
    for (size_t k = 0; k < 2; ++k) {
        CHECK(std::abs(found[k].bearing - bearings[k]) < 1e-5);
        CHECK(found[k].fit == doctest::Approx(1));
    }

    const auto outside = [&](double degrees) {
        const auto wave = wave_from(degrees);
        return 5 - std::norm(inner_product(&columns[0], wave.data(), 5)) -
               std::norm(inner_product(&columns[5], wave.data(), 5));
    };
    for (int k = 0; k < 360; k += 7)
        CHECK(std::abs(spectrum[k] - spectrum[0] -
                       10 * std::log10(outside(-180) / outside(k - 180))) < 1e-3);
}

TEST_CASE("a wave and its echo are separated on coupled antennas")
{
    constexpr size_t n = 6;
    std::vector<position> ring;
    std::vector<std::complex<double>> coupling(n * (n + 1)), heard(n);
    for (size_t i = 0; i < n; ++i) {
        ring.push_back({ 0.35 * cos(i * M_PI / 3), 0.35 * sin(i * M_PI / 3) });
        coupling[i * (n + 1) + i] = 1;
        coupling[i * (n + 1) + (i + 1) % n] = { -0.1, 0.25 };
        coupling[i * (n + 1) + n] = 0.2;
    }
    const auto add_wave = [&](double degrees, std::complex<double> amplitude) {
        const double angle = degrees * M_PI / 180;
        for (size_t i = 0; i < n; ++i)
            for (size_t k = 0; k <= n; ++k) {
                const double path =
                    k < n ? ring[k].x * cos(angle) + ring[k].y * sin(angle) : 0;
                heard[i] += amplitude * coupling[i * (n + 1) + k] *
                            std::polar(1.0, 2 * M_PI * path);
            }
    };
    add_wave(40, 1);
    add_wave(-100, { 0, 0.5 });
    orthonormalise(heard.data(), n, 1);

    const double snr_db = 20, error = 1e-6;
    const bool live[n] = { true, true, true, true, true, true };
    source found;
    source_finder(array_response(ring, coupling))
        .find({ 1, heard.data(), &snr_db, nullptr, live, 1, nullptr, &error, 0.001 },
              &found,
              nullptr);
    CHECK(std::abs(found.bearing - 40) < 0.05);
    CHECK(std::abs(found.echo + 100) < 0.05);
    CHECK(found.explained == doctest::Approx(1));
}
