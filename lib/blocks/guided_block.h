// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/guided_kernel.h"

namespace gr::mmrank {

//! The side of sliding_eigen that the Python module uses, and that is not installed.
class guided_block
{
public:
    virtual ~guided_block() = default;

    //! Only to give it a guide, before the flowgraph starts.
    virtual guided_kernel& kernel() = 0;
};

} // namespace gr::mmrank
