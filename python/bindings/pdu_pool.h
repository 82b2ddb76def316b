// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <complex>
#include <deque>
#include <pmt/pmt.h>

//! A PDU's dictionary that can be written again. Making one anew takes some fifty
//! allocations, which with their freeing cost as much as a window's covariance.
class reusable_pdu
{
public:
    //! Begins a dictionary that ends with the entries of `tail`.
    void begin(const pmt::pmt_t& tail)
    {
        d_used = 0;
        d_tail = tail;
    }

    //! Puts an entry before those so far.
    void add(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        entry& next = next_entry(key);
        next.vector = {};
        pmt::set_cdr(next.pair, value);
    }

    //! The same for a vector, which it gives back to serve as a PDU's data too.
    const pmt::pmt_t& add(const pmt::pmt_t& key, const float* values, size_t length)
    {
        entry& next = next_entry(key);
        if (next.vector.write(values, length))
            pmt::set_cdr(next.pair, next.vector.value);
        return next.vector.value;
    }

    const pmt::pmt_t& data(const std::complex<float>* values, size_t length)
    {
        d_data.write(values, length);
        return d_data.value;
    }

    const pmt::pmt_t& fields() const
    {
        return d_used ? d_entries[d_used - 1].cell : d_tail;
    }

    //! Whether every block has let go of every part, which is then held only here and by
    //! the part before it. A reader moves from whole to part, so the check does too.
    bool is_free() const
    {
        for (auto each = d_entries.rbegin(); each != d_entries.rend(); ++each)
            if (is_held(each->cell, 1 + (each != d_entries.rbegin())) ||
                is_held(each->pair, 2) || is_held(each->vector.value, 2))
                return false;
        return !is_held(d_data.value, 1);
    }

    //! Its parts lie all over the heap, and have long left the cache.
    void prefetch() const
    {
        for (const entry& each : d_entries) {
            __builtin_prefetch(each.cell.get());
            __builtin_prefetch(each.pair.get());
            __builtin_prefetch(each.vector.storage);
        }
    }

    size_t bytes() const
    {
        size_t sum = d_data.bytes;
        for (const entry& each : d_entries)
            sum += 256 + each.vector.bytes;
        return sum;
    }

private:
    struct numbers {
        pmt::pmt_t value;
        void* storage = nullptr;
        size_t bytes = 0;

        //! Returns whether it had to make a new vector.
        template <typename T>
        bool write(const T* values, size_t length)
        {
            if (value && bytes == length * sizeof(T)) {
                std::copy_n(values, length, static_cast<T*>(storage));
                return false;
            }
            if constexpr (std::is_same_v<T, float>)
                value = pmt::init_f32vector(length, values);
            else
                value = pmt::init_c32vector(length, values);
            bytes = 0;
            if (length)
                storage = pmt::uniform_vector_writable_elements(value, bytes);
            return true;
        }
    };

    struct entry {
        pmt::pmt_t key, pair, cell;
        numbers vector;
    };

    static bool is_held(const pmt::pmt_t& part, long own_references)
    {
        const long references = part.use_count();
        std::atomic_thread_fence(std::memory_order_acquire);
        return references > own_references;
    }

    entry& next_entry(const pmt::pmt_t& key)
    {
        if (d_used == d_entries.size() || d_entries[d_used].key != key) {
            d_entries.resize(d_used);
            const pmt::pmt_t pair = pmt::cons(key, pmt::PMT_NIL);
            d_entries.push_back({ key, pair, pmt::dcons(pair, fields()), {} });
        } else if (d_used == 0) {
            pmt::set_cdr(d_entries[0].cell, d_tail);
        }
        return d_entries[d_used++];
    }

    std::vector<entry> d_entries;
    numbers d_data;
    pmt::pmt_t d_tail;
    size_t d_used = 0;
};

//! Gives PDUs to write, the oldest first, and only those that nobody else holds.
class pdu_pool
{
public:
    reusable_pdu& next()
    {
        constexpr size_t most_bytes = 16 << 20;
        if (!d_pdus.empty() && d_pdus.front().is_free()) {
            d_pdus.push_back(std::move(d_pdus.front()));
            d_pdus.pop_front();
            d_pdus.front().prefetch();
            return d_pdus.back();
        }
        const size_t bytes = d_pdus.empty() ? 0 : d_pdus.back().bytes();
        while (d_pdus.size() * bytes > most_bytes)
            d_pdus.pop_front();
        return d_pdus.emplace_back();
    }

private:
    std::deque<reusable_pdu> d_pdus;
};
