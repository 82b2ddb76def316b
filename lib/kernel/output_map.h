// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signal_tracker.h"

namespace gr::mmrank {

//! Says which signal each output carries. A signal keeps its output while it lasts, and
//! returns to the same one if that is free.
class output_map
{
public:
    //! With `yields`, a faint signal gives up its output to a far stronger one.
    output_map(size_t outputs, bool yields) : d_outputs(outputs), d_yields(yields) {}

    //! Each output's signal, or null. If `aim` wants one, output 0 is for that alone.
    std::vector<const tracked_signal*> assign(const std::vector<tracked_signal>& signals,
                                              const beam_aim& aim);

private:
    struct output {
        uint64_t number = 0;  //!< of its latest signal
        uint64_t used_at = 0; //!< the latest window that had one
    };

    const tracked_signal* nearest(const std::vector<tracked_signal>& signals,
                                  const beam_aim& aim) const;

    std::vector<output> d_outputs;
    const bool d_yields;
    uint64_t d_window = 0;
};

} // namespace gr::mmrank
