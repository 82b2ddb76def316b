// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <complex>
#include <hwy/aligned_allocator.h>

namespace gr::mmrank {

//! The latest samples of several streams, each in one aligned row. A std::vector would
//! construct every complex number before it is written, which costs more than a filter.
class sample_queue
{
public:
    using sample = std::complex<float>;

    explicit sample_queue(size_t rows) : d_rows(rows) { extend(0); }

    size_t rows() const { return d_rows; }
    size_t size() const { return d_size; }
    sample* operator[](size_t row) { return d_samples.get() + row * d_stride; }

    //! Adds room for `count` samples, and returns the index of the first.
    size_t extend(size_t count)
    {
        if (d_size + count >= d_stride) {
            // The odd number of cache lines keeps the rows out of each other's way.
            const size_t stride = (3 * (d_size + count) / 2 / 16 + 1) * 16 + 8;
            auto grown = hwy::AllocateAligned<sample>(d_rows * stride);
            if (!grown)
                throw std::bad_alloc();
            for (size_t row = 0; row < d_rows; ++row)
                std::copy_n((*this)[row], d_size, grown.get() + row * stride);
            d_samples = std::move(grown);
            d_stride = stride;
        }
        return (d_size += count) - count;
    }

    void add_zeros(size_t count)
    {
        const size_t first = extend(count);
        for (size_t row = 0; row < d_rows; ++row)
            std::fill_n((*this)[row] + first, count, 0);
    }

    void drop_first(size_t count)
    {
        for (size_t row = 0; count && row < d_rows; ++row)
            std::copy((*this)[row] + count, (*this)[row] + d_size, (*this)[row]);
        d_size -= count;
    }

    void drop_last(size_t count) { d_size -= count; }

private:
    const size_t d_rows;
    size_t d_size = 0, d_stride = 0;
    hwy::AlignedFreeUniquePtr<sample[]> d_samples;
};

} // namespace gr::mmrank
