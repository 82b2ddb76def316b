// SPDX-License-Identifier: GPL-3.0-or-later
#include "rank_tagger.h"

#include <algorithm>
#include <cstring>

namespace gr::mmrank {
namespace {

const pmt::pmt_t rank_key = pmt::intern("rank");
const pmt::pmt_t subspace_key = pmt::intern("subspace");
const pmt::pmt_t noise_power_key = pmt::intern("noise_power");

//! The start of a decision, as blocks/plumbing/record.py lays it out. The eigenvalues and
//! the thresholds follow.
struct decision {
    float rank, noise_power, hidden;
    float flags; //!< is_due + 2 * (the window's own count + 1)
    float snapshots;
};

std::vector<size_t> item_sizes(size_t dimension)
{
    return { sizeof(decision) + 2 * dimension * sizeof(float),
             dimension * dimension * sizeof(gr_complex) };
}

//! Any block may feed this one, so a value may be out of range, or NaN.
long whole(float value, long least, long most)
{
    return value >= least ? long(std::min<float>(value, most)) : least;
}

} // namespace

rank_tagger::rank_tagger(const window_layout& layout)
    : gr::block(
          "rank_tagger", ports(layout, item_sizes(layout.dimension())), ports(layout)),
      window_follower(layout, false)
{
}

uint64_t rank_tagger::first_waiting(uint64_t window) const
{
    return d_layout.offset(window);
}

void rank_tagger::begin(bool) { d_subspaces.assign(d_layout.dimension() + 1, {}); }

void rank_tagger::adopt(uint64_t, const void* const* items)
{
    const decision& decided = *static_cast<const decision*>(items[0]);
    const gr_complex* const vectors = static_cast<const gr_complex*>(items[1]);
    const long dimension = d_layout.dimension();
    const long flags = whole(decided.flags, 0, 2 * dimension + 3), own = flags / 2 - 1;
    if (own > 0)
        d_subspaces[own].assign(vectors, vectors + own * dimension);
    if (flags % 2 == 0)
        return;

    const long rank = whole(decided.rank, -1, dimension), columns = std::max(rank, 0L);
    const std::vector<gr_complex>& kept = d_subspaces[columns];
    tag_all(position(), rank_key, pmt::from_long(rank));
    tag_all(
        position(),
        subspace_key,
        pmt::init_c32vector(columns * dimension, kept.empty() ? vectors : kept.data()));
    tag_all(position(), noise_power_key, pmt::from_double(decided.noise_power));
}

void rank_tagger::act(const void* const* from, void* const* to, size_t count)
{
    for (size_t i = 0; i < n; ++i)
        if (is_read(i))
            std::memcpy(to[i], from[i], count * d_layout.sample_size());
}

} // namespace gr::mmrank
