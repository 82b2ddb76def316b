// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace gr::mmrank {

//! Treats denormals as zero within a scope: many x86 CPUs slow down greatly on them.
class flush_denormals
{
#if defined(__SSE2__)
public:
    flush_denormals() { _mm_setcsr(d_saved | flush_results | flush_operands); }
    ~flush_denormals() { _mm_setcsr(d_saved); }

private:
    static constexpr unsigned flush_results = 0x8000, flush_operands = 0x40;
    const unsigned d_saved = _mm_getcsr();
#endif
};

} // namespace gr::mmrank
