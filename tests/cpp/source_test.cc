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
