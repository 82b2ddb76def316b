// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::mmrank {

/*!
 * The sum of the last few closed hops and the open one, at a constant cost per hop.
 *
 * Nothing is ever subtracted, so a burst or a NaN leaves no residue. Whenever the ring
 * fills, each slot becomes the sum of itself and all later ones. The window is then
 * always one such slot, plus the hops closed since, plus the open hop.
 */
class sliding_sum
{
public:
    sliding_sum(size_t size, size_t hops)
        : d_size(size),
          d_hops(hops),
          d_ring(size * std::max<size_t>(hops, 1)),
          d_since(size),
          d_open(size),
          d_total(size)
    {
    }

    double* open_hop() { return d_open.data(); }

    void close_hop()
    {
        for (size_t i = 0; i < d_size; ++i)
            d_total[i] += d_open[i];
        if (d_hops > 0) {
            double* slot = &d_ring[d_oldest * d_size];
            for (size_t i = 0; i < d_size; ++i) {
                slot[i] = d_open[i];
                d_since[i] += d_open[i];
            }
            if (++d_oldest == d_hops)
                turn_over();
        }
        std::fill(d_open.begin(), d_open.end(), 0.0);
    }

    void write(double scale, double* to) const
    {
        const double* older = &d_ring[d_oldest * d_size];
        for (size_t i = 0; i < d_size; ++i)
            to[i] = scale * (older[i] + d_since[i] + d_open[i]);
    }

    //! Writes all that was added since the last call.
    void take_total(double scale, double* to)
    {
        for (size_t i = 0; i < d_size; ++i) {
            to[i] = scale * (d_total[i] + d_open[i]);
            d_total[i] = -d_open[i];
        }
    }

private:
    void turn_over()
    {
        for (size_t hop = d_hops - 1; hop > 0; --hop) {
            double* earlier = &d_ring[(hop - 1) * d_size];
            for (size_t i = 0; i < d_size; ++i)
                earlier[i] += earlier[d_size + i];
        }
        std::fill(d_since.begin(), d_since.end(), 0.0);
        d_oldest = 0;
    }

    size_t d_size, d_hops, d_oldest = 0;
    std::vector<double> d_ring, d_since, d_open, d_total;
};

} // namespace gr::mmrank
