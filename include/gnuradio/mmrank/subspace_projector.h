// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mmrank/api.h>
#include <gnuradio/mmrank/front_end.h>
#include <gnuradio/mmrank/window_layout.h>

namespace gr::mmrank {

/*!
 * \brief Projects n streams onto a subspace, y = W W^H x, or off it, y = x - W W^H x.
 *
 * Inputs 0 to n-1 are the samples. Per window, input n is a count r (float) and input
 * n+1 is sliding_eigen's eigenvectors; W is the first r of them. A window's W applies
 * from the sample after its last. A negative count keeps the W before it.
 *
 * Tags stay on their samples. Projecting off, the tag `nulled` marks each sample at which
 * the number of removed dimensions changes, an upstream projector's included.
 */
class MMRANK_API subspace_projector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<subspace_projector>;

    static sptr make(const window_layout& layout, bool onto);

    //! Here a window's W applies to that window's own samples, which wait for it. Of
    //! overlapping windows, each acts on the hop at its middle.
    static sptr make_lookahead(const window_layout& layout, bool onto);

    //! All setters are safe while running.
    virtual void set_onto(bool onto) = 0;

    //! The samples take the same corrections as those that gave the eigenvectors.
    virtual void set_front_end(const front_end& settings) = 0;

    //! The same, along with the first W from this window on. Call it before that window's
    //! items arrive.
    virtual void set_front_end_from(uint64_t window, const front_end& settings) = 0;

    //! With lookahead, a window's items may wait for the next `hold` - 1 windows to end.
    virtual void set_hold(uint64_t hold) = 0;
};

} // namespace gr::mmrank
