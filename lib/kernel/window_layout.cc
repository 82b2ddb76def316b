// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/window_layout.h>

#include <stdexcept>
#include <string>

namespace gr::mmrank {
namespace {

void check_range(const std::string& name, int64_t value, int64_t least, int64_t most)
{
    if (value < least || value > most)
        throw std::invalid_argument(name + " must be from " + std::to_string(least) +
                                    " to " + std::to_string(most) + ", not " +
                                    std::to_string(value));
}

} // namespace

void window_layout::check() const
{
    check_range("num_inputs", num_inputs, 2, 256);
    check_range("window", window, 2, int64_t(1) << 26);
    check_range("hop", hop, 1, int64_t(1) << 40);
    check_range("bands", bands, 1, 4096);
    check_range("subarrays", subarrays, 1, num_inputs - 1);

    // A matrix for each hop of the window and two more, with a row for the mean.
    const int64_t matrix = (num_inputs + 1) * (num_inputs + 1) * sizeof(double);
    const int64_t state = (window / hop + 2) * bands * matrix;
    if (state > int64_t(2) << 30)
        throw std::invalid_argument(
            "window " + std::to_string(window) + " at hop " + std::to_string(hop) +
            " needs " + std::to_string(state >> 20) +
            " MiB of state and the limit is 2 GiB: raise hop or shorten window");
}

} // namespace gr::mmrank
