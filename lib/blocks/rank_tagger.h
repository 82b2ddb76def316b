// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "window_follower.h"

namespace gr::mmrank {

//! Passes n streams unchanged, and tags the last sample of each window that is due. Input
//! n is rank_selector's decisions, and input n + 1 the eigenvectors.
class rank_tagger : public window_follower
{
public:
    explicit rank_tagger(const window_layout& layout);

private:
    uint64_t first_waiting(uint64_t window) const override;
    void begin(bool is_new_run) override;
    void adopt(uint64_t window, const void* const* items) override;
    void act(const void* const* from, void* const* to, size_t count) override;

    //! For each count, the subspace of the latest window that had it as its own.
    std::vector<std::vector<gr_complex>> d_subspaces;
};

} // namespace gr::mmrank
