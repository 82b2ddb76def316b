// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/eigen_kernel.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/vector_target.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

namespace gr::mmrank::HWY_NAMESPACE {

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

} // namespace gr::mmrank::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::mmrank {

HWY_EXPORT(target_name);

std::string vector_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

} // namespace gr::mmrank
#endif
