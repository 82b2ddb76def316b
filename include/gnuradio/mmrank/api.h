// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_mmrank_EXPORTS
#define MMRANK_API __GR_ATTR_EXPORT
#else
#define MMRANK_API __GR_ATTR_IMPORT
#endif
