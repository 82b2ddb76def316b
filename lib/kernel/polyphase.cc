// SPDX-License-Identifier: GPL-3.0-or-later
#include "polyphase.h"

#include <cmath>
#include <numeric>

namespace gr::mmrank {

std::vector<double> polyphase_taper(size_t bands)
{
    constexpr double width = 1.25;
    const size_t length = polyphase_frames * bands;
    std::vector<double> taper;
    for (size_t t = 0; t < length; ++t) {
        const double time = t + 0.5 - length / 2.0, turn = 2 * M_PI * time / length;
        const double x = M_PI * width * time / bands;
        taper.push_back(std::sin(x) / x *
                        (0.42 + 0.5 * std::cos(turn) + 0.08 * std::cos(2 * turn)));
    }
    return taper;
}

std::vector<std::complex<double>> dc_responses(size_t bands)
{
    const auto taper = polyphase_taper(bands);
    const double middle = std::accumulate(taper.begin(), taper.end(), 0.0);
    std::vector<std::complex<double>> responses;
    for (int band = -int(dc_reach); band <= int(dc_reach); ++band) {
        std::complex<double> sum;
        for (size_t t = 0; t < taper.size(); ++t)
            sum += taper[t] * std::polar(1.0, -2 * M_PI * band * double(t) / bands);
        responses.push_back(sum / middle);
    }
    return responses;
}

} // namespace gr::mmrank
