// SPDX-License-Identifier: GPL-3.0-or-later
#include "separating_block.h"

#include "window_follower.h"
#include <algorithm>
#include <gnuradio/io_signature.h>

namespace gr::mmrank {
namespace {

const pmt::pmt_t start_key = pmt::intern("signal_start");
const pmt::pmt_t end_key = pmt::intern("signal_end");
const pmt::pmt_t mixed_key = pmt::intern("mixed");
const pmt::pmt_t nulled_key = pmt::intern("nulled");

io_signature::sptr inputs_for(size_t n)
{
    std::vector<int> sizes(n, sizeof(gr_complex));
    sizes.push_back(sizeof(float));
    return io_signature::makev(n + 1, n + 1, sizes);
}

} // namespace

separating_block::separating_block(std::shared_ptr<separator> kernel)
    : gr::block("separator",
                inputs_for(kernel->num_inputs()),
                io_signature::make(
                    kernel->num_outputs(), kernel->num_outputs(), sizeof(gr_complex))),
      d_kernel(kernel),
      n(kernel->num_inputs())
{
    set_tag_propagation_policy(TPP_DONT);
}

bool separating_block::start()
{
    d_kernel->restart(d_run.is_new_run(*this));
    // The scheduler records each buffer's size as a maximum, and would warn next time.
    for (size_t port = 0; port < d_kernel->num_outputs(); ++port)
        if (max_output_buffer(port) >= min_output_buffer(port))
            set_max_output_buffer(port, -1);
    return true;
}

// The scheduler ends a block that asks for more than a finished input holds.
void separating_block::forecast(int, gr_vector_int& required)
{
    const separator::need need = d_kernel->needs(have_samples_ended(0));
    std::fill_n(required.begin(), n, need == separator::need::samples);
    required[n] = need == separator::need::plan;
}

int separating_block::general_work(int room,
                                   gr_vector_int& available,
                                   gr_vector_const_void_star& inputs,
                                   gr_vector_void_star& outputs)
{
    const size_t samples = *std::min_element(available.begin(), available.begin() + n);
    const auto [read, written] =
        d_kernel->run(reinterpret_cast<const gr_complex* const*>(inputs.data()),
                      samples,
                      have_samples_ended(samples),
                      reinterpret_cast<gr_complex* const*>(outputs.data()),
                      room);
    pass_tags(read);
    tag_events();
    for (size_t port = 0; port <= n; ++port)
        consume(port, port < n ? read : available[n]);
    return written;
}

bool separating_block::have_samples_ended(size_t used) const
{
    for (size_t port = 0; port < n; ++port)
        if (ends_after(*this, port, used))
            return true;
    return false;
}

// A sample keeps its number, so its tags may go out before it does.
void separating_block::pass_tags(size_t count)
{
    get_tags_in_window(d_tags, 0, 0, count);
    for (const tag_t& tag : d_tags)
        for (size_t port = 0; tag.key != nulled_key && port < d_kernel->num_outputs();
             ++port)
            add_item_tag(port, tag);
}

void separating_block::tag_events()
{
    using kind = output_event::kind;
    for (const auto& [sample, port, what, number] : d_kernel->take_events()) {
        if (what == kind::start || what == kind::end)
            add_item_tag(port,
                         sample,
                         what == kind::start ? start_key : end_key,
                         pmt::from_long(number));
        else
            add_item_tag(port, sample, mixed_key, pmt::from_bool(what == kind::mixed));
        if (what == kind::mixed && !std::exchange(d_has_warned, true))
            d_logger->warn("{}", mixed_warning);
    }
}

} // namespace gr::mmrank
