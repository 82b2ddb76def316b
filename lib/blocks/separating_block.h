// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/separator.h"
#include "run_watch.h"

namespace gr::mmrank {

/*!
 * The block round a separator.
 *
 * It takes n streams, and then the stream of counts, which only wakes it when plans have
 * come. Every output gets input 0's tags, and `signal_start`, `signal_end` and `mixed`.
 */
class separating_block : public gr::block
{
public:
    explicit separating_block(std::shared_ptr<separator> kernel);

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    bool have_samples_ended(size_t used) const;
    void pass_tags(size_t count);
    void tag_events();

    const std::shared_ptr<separator> d_kernel;
    const size_t n;
    run_watch d_run;
    bool d_has_warned = false;
    std::vector<tag_t> d_tags;
};

} // namespace gr::mmrank
