// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device that hears one signal in noise: driver=mmrank_test.
// With overflow_at=N it loses samples after the Nth. With clock=1 it gives times.
// Like many real drivers it has no optional feature: no DC removal, IQ balance,
// frequency correction or automatic gain.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <atomic>
#include <complex>
#include <random>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;

class test_device : public SoapySDR::Device
{
public:
    explicit test_device(Kwargs arguments)
        : d_has_clock(arguments["clock"] == "1"),
          d_overflow_at(std::atol(arguments["overflow_at"].c_str()))
    {
    }

    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? 4 : 0;
    }
    bool hasHardwareTime(const std::string&) const override { return d_has_clock; }
    long long getHardwareTime(const std::string&) const override { return nanoseconds(); }

    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return { { 1e3, 1e8 } };
    }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 60 }; }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "RX" }; }

    using Device::getFrequency, Device::getGainRange, Device::setFrequency;
    std::vector<std::string> listFrequencies(int, size_t) const override
    {
        return { "RF" };
    }
    void setFrequency(
        int, size_t, const std::string&, double frequency, const Kwargs&) override
    {
        d_frequency = frequency;
    }
    double getFrequency(int, size_t, const std::string&) const override
    {
        return d_frequency;
    }

    Stream* setupStream(int,
                        const std::string&,
                        const std::vector<size_t>& channels,
                        const Kwargs&) override
    {
        d_channels = channels.size();
        return reinterpret_cast<Stream*>(this);
    }

    int activateStream(Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(Stream*, int, long long) override { return 0; }
    size_t getStreamMTU(Stream*) const override { return 1000; }

    int readStream(Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time,
                   long) override
    {
        if (d_overflow_at > 0 && d_sample == d_overflow_at) {
            d_sample += lost_samples;
            return SOAPY_SDR_OVERFLOW;
        }
        if (d_sample < d_overflow_at)
            count = std::min<size_t>(count, d_overflow_at - d_sample);
        flags = d_has_clock ? SOAPY_SDR_HAS_TIME : 0;
        time = nanoseconds();
        for (size_t t = 0; t < count; ++t) {
            const std::complex<float> signal = noise();
            for (size_t i = 0; i < d_channels; ++i)
                static_cast<std::complex<float>*>(buffers[i])[t] =
                    signal * std::polar(2.0f, 1.0f * i) + noise();
        }
        d_sample += count;
        std::this_thread::sleep_for(std::chrono::duration<double>(count / d_rate));
        return int(count);
    }

private:
    static constexpr long lost_samples = 5000;

    long long nanoseconds() const
    {
        return std::llround((100 + d_sample / d_rate) * 1e9);
    }
    std::complex<float> noise() { return { d_normal(d_random), d_normal(d_random) }; }

    const bool d_has_clock;
    const long d_overflow_at;
    long d_sample = 0;
    size_t d_channels = 0;
    std::atomic<double> d_rate = 1e6, d_frequency = 1e8;
    std::mt19937 d_random;
    std::normal_distribution<float> d_normal;
};

const SoapySDR::Registry registration(
    "mmrank_test",
    [](const Kwargs& arguments) { return SoapySDR::KwargsList{ arguments }; },
    [](const Kwargs& arguments) -> SoapySDR::Device* {
        return new test_device(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
