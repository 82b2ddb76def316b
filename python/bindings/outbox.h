// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>

//! Gathers a port's messages and sends them in one burst. message_port_pub() would look
//! up each listener anew for each message, and wake one on the same core every time.
class outbox
{
public:
    outbox(gr::basic_block& block, const pmt::pmt_t& port)
    {
        for (auto rest = block.message_subscribers(port); pmt::is_pair(rest);
             rest = pmt::cdr(rest))
            d_listeners.emplace_back(global_block_registry.block_lookup(pmt::caar(rest)),
                                     pmt::cdar(rest));
    }

    void add(const pmt::pmt_t& fields, const pmt::pmt_t& data)
    {
        if (!d_listeners.empty())
            d_messages.push_back(pmt::cons(fields, data));
    }

    void send()
    {
        for (const auto& [block, port] : d_listeners)
            for (const pmt::pmt_t& message : d_messages)
                block->post(port, message);
        d_messages.clear();
    }

private:
    std::vector<std::pair<gr::basic_block_sptr, pmt::pmt_t>> d_listeners;
    std::vector<pmt::pmt_t> d_messages;
};
