// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

//! How often this thread has allocated, by new or by the malloc of this program's code.
size_t allocation_count();
