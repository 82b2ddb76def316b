// SPDX-License-Identifier: GPL-3.0-or-later
// Heimdall v2's 8-bit samples, which NumPy would take five passes to decode.
#include "bindings.h"

#include <cstring>

namespace {

constexpr float full_scale = 127.5f;
constexpr uint8_t highest_code = 255;
constexpr size_t lanes = 32; // even, so that each lane holds only I or only Q

// Returns whether the channel clips. `count` is under 2^24, so no sum overflows.
bool decode_channel(const uint8_t* __restrict codes,
                    float* __restrict parts,
                    size_t count)
{
    const size_t whole = count - count % lanes;
    uint32_t sums[lanes] = {};
    for (size_t at = 0; at < whole; at += lanes)
        for (size_t lane = 0; lane < lanes; ++lane)
            sums[lane] += codes[at + lane];
    for (size_t at = whole; at < count; ++at)
        sums[at - whole] += codes[at];
    double totals[2] = {};
    for (size_t lane = 0; lane < lanes; ++lane)
        totals[lane % 2] += sums[lane];

    const float mean_i = float(2 * totals[0] / count),
                mean_q = float(2 * totals[1] / count);
    for (size_t at = 0; at < count; at += 2) {
        parts[at] = (codes[at] - mean_i) * (1 / full_scale);
        parts[at + 1] = (codes[at + 1] - mean_q) * (1 / full_scale);
    }
    return std::memchr(codes, highest_code, count) != nullptr;
}

// Both arrays are channels by I and Q in turn. Each channel's mean is taken out. Returns
// a bit for each channel that clips.
uint64_t decode_bytes(const py::array_t<uint8_t, py::array::c_style>& codes,
                      py::array_t<float, py::array::c_style>& parts)
{
    if (codes.ndim() != 2 || parts.size() != codes.size() || codes.shape(0) > 64 ||
        codes.shape(1) % 2 || codes.shape(1) == 0 || codes.shape(1) > 1 << 24)
        throw std::invalid_argument("codes and parts must both be channels by pairs");
    const size_t count = codes.shape(1);
    uint64_t clipping = 0;
    for (py::ssize_t channel = 0; channel < codes.shape(0); ++channel)
        if (decode_channel(
                codes.data(channel), parts.mutable_data() + channel * count, count))
            clipping |= uint64_t(1) << channel;
    return clipping;
}

} // namespace

void bind_byte_samples(py::module_& module)
{
    module.def(
        "decode_bytes", &decode_bytes, py::arg("codes"), py::arg("parts").noconvert());
}
