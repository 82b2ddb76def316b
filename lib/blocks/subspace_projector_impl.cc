// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/subspace_projector.h>

#include "kernel/changing_corrector.h"
#include "kernel/flush_denormals.h"
#include "kernel/weighted_sum.h"
#include "window_follower.h"
#include <Eigen/Core>
#include <algorithm>
#include <cstring>

namespace gr::mmrank {
namespace {

const pmt::pmt_t nulled_key = pmt::intern("nulled");
const pmt::pmt_t discontinuity_key = pmt::intern("discontinuity");

std::vector<size_t> item_sizes(size_t n)
{
    return { sizeof(float), n * n * sizeof(gr_complex) };
}

class subspace_projector_impl : public subspace_projector, public window_follower
{
public:
    subspace_projector_impl(const window_layout& layout, bool onto, bool looks_ahead)
        : gr::block("subspace_projector",
                    ports(layout, item_sizes(layout.num_inputs)),
                    ports(layout)),
          window_follower(layout, looks_ahead),
          d_onto(onto),
          d_corrector(layout),
          d_vectors(n, n),
          d_weights(n, n),
          d_piece(n),
          d_floats(n)
    {
        update_weights();
    }

    void set_onto(bool onto) override
    {
        const std::lock_guard lock(d_mutex);
        d_onto = onto;
        update_weights();
    }

    void set_front_end(const front_end& settings) override
    {
        d_corrector.check(settings);
        const std::lock_guard lock(d_mutex);
        d_front_ends.clear();
        d_has_jumped |= d_corrector.change(settings);
    }

    void set_front_end_from(uint64_t window, const front_end& settings) override
    {
        d_corrector.check(settings);
        const std::lock_guard lock(d_mutex);
        d_front_ends.emplace_back(window, settings);
    }

    void set_hold(uint64_t hold) override { window_follower::set_hold(hold); }

private:
    // Looking ahead, a window acts on the hop at its middle.
    uint64_t first_waiting(uint64_t window) const override
    {
        if (!d_looks_ahead)
            return d_layout.offset(window) + 1;
        const uint64_t overlap = std::max<int64_t>(d_layout.window - d_layout.hop, 0);
        return window == 0 ? 0 : window * d_layout.hop + overlap / 2;
    }

    void begin(bool is_new_run) override
    {
        if (is_new_run) {
            d_rank = 0;
            update_weights();
        }
        take_front_ends(UINT64_MAX);
        d_corrector.restart();
        d_upstream_changes.clear();
        d_nulled_upstream = d_nulled_told = 0;
        d_has_jumped = false;
    }

    void adopt(uint64_t window, const void* const* items) override
    {
        const float rank = *static_cast<const float*>(items[0]);
        if (rank >= 0) {
            d_rank = size_t(std::min(rank, float(n)));
            d_vectors =
                Eigen::MatrixXcf::Map(static_cast<const gr_complex*>(items[1]), n, n);
            update_weights();
        }
        // A subspace that is kept fits only the corrections that it was found with.
        if (rank >= 0 || d_rank == 0)
            take_front_ends(window);
    }

    void take_front_ends(uint64_t window)
    {
        for (; !d_front_ends.empty() && d_front_ends.front().first <= window;
             d_front_ends.pop_front())
            d_has_jumped |= d_corrector.change(d_front_ends.front().second);
    }

    void update_weights()
    {
        const auto basis = d_vectors.leftCols(d_rank);
        d_weights.noalias() = basis.lazyProduct(basis.adjoint());
        if (!d_onto)
            d_weights = d_weights.Identity(n, n) - d_weights;
    }

    uint64_t delay(size_t port) const override { return d_corrector.delay(port); }

    bool passes(size_t port, const tag_t& tag) override
    {
        if (tag.key != nulled_key)
            return true;
        if (port == 0 && pmt::is_integer(tag.value))
            d_upstream_changes.emplace_back(
                tag.offset, std::clamp<long>(pmt::to_long(tag.value), 0, n));
        return false;
    }

    void act(const void* const* from, void* const* to, size_t count) override
    {
        [[maybe_unused]] const flush_denormals fast;
        if (std::exchange(d_has_jumped, false) && position() > 0)
            tag_all(position(), discontinuity_key, pmt::PMT_T);
        tell_nulled(position() + count);
        // Every output reads every input, so a piece should stay in the cache.
        for (size_t done = 0; done < count; done += changing_corrector::capacity)
            project(from, to, done, std::min(count - done, changing_corrector::capacity));
    }

    //! Tags each sample before `end` at which the number of missing dimensions changes.
    void tell_nulled(uint64_t end)
    {
        auto& changes = d_upstream_changes;
        for (uint64_t at = position(); at < end;
             at = changes.empty() ? end : changes.front().first + delay(0)) {
            for (; !changes.empty() && changes.front().first + delay(0) <= at;
                 changes.pop_front())
                d_nulled_upstream = changes.front().second;
            const size_t nulled = d_onto ? 0 : std::min(d_nulled_upstream + d_rank, n);
            if (std::exchange(d_nulled_told, nulled) != nulled)
                tag_all(at, nulled_key, pmt::from_long(nulled));
        }
    }

    void
    project(const void* const* inputs, void* const* outputs, size_t first, size_t count)
    {
        const size_t skip = first * d_layout.sample_size();
        for (size_t i = 0; i < n; ++i)
            d_piece[i] = static_cast<const char*>(inputs[i]) + skip;
        const void* const* from = d_corrector.correct(d_piece.data(), count);
        for (size_t i = 0; i < n; ++i)
            d_floats[i] = static_cast<const float*>(from[i]);

        for (size_t i = 0; i < n; ++i) {
            void* const to = static_cast<char*>(outputs[i]) + skip;
            if (d_rank == 0 && !d_onto)
                std::memcpy(to, from[i], count * d_layout.sample_size());
            else
                weighted_sum(d_floats.data(),
                             &d_weights(i, 0),
                             n,
                             0,
                             d_layout.real,
                             count,
                             static_cast<float*>(to));
        }
    }

    bool d_onto, d_has_jumped = false;
    size_t d_rank = 0, d_nulled_upstream = 0, d_nulled_told = 0;
    std::deque<std::pair<uint64_t, size_t>> d_upstream_changes; // by sample
    std::deque<std::pair<uint64_t, front_end>> d_front_ends;    // by window
    changing_corrector d_corrector;
    Eigen::MatrixXcf d_vectors;
    Eigen::Matrix<gr_complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> d_weights;
    std::vector<const void*> d_piece;
    std::vector<const float*> d_floats;
};

subspace_projector::sptr
make_projector(const window_layout& layout, bool onto, bool looks_ahead)
{
    layout.check();
    if (layout.bands != 1 || layout.subarrays != 1)
        throw std::invalid_argument(
            "subarrays and bands must be 1: a filter needs the whole array's subspace");
    return gnuradio::make_block_sptr<subspace_projector_impl>(layout, onto, looks_ahead);
}

} // namespace

subspace_projector::sptr subspace_projector::make(const window_layout& layout, bool onto)
{
    return make_projector(layout, onto, false);
}

subspace_projector::sptr subspace_projector::make_lookahead(const window_layout& layout,
                                                            bool onto)
{
    return make_projector(layout, onto, true);
}

} // namespace gr::mmrank
