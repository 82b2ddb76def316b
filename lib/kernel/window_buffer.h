// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_moments.h"
#include "sample_queue.h"
#include <gnuradio/mmrank/channel_corrector.h>
#include <optional>

namespace gr::mmrank {

//! Gathers windows of n streams, and undoes their DC, delays and gains. It reads ahead by
//! the corrector's latency, so a window stays in step with the streams.
class window_buffer
{
public:
    window_buffer(size_t n, size_t window);

    //! It applies from the window that is being gathered.
    void set_front_end(const front_end& settings);

    //! Forgets the samples so far.
    void restart();

    //! How many samples of the window and after it have come.
    size_t filled() const { return d_raw.size() - d_history; }

    size_t lacking() const;

    void add(const std::complex<float>* const* inputs, size_t first, size_t count);

    //! Uses a whole window where it lies, until advance(), if nothing needs a copy of it.
    bool borrow(const std::complex<float>* const* inputs, size_t first, size_t available);

    //! The window, or all that there is of it. It is valid until the next call.
    window_samples corrected();

    void advance();

private:
    size_t latency() const { return d_corrector ? d_corrector->latency() : 0; }
    void feed_corrector(size_t first, size_t count);

    const size_t d_window;
    front_end d_settings;
    std::optional<channel_corrector> d_corrector;
    bool d_is_primed = false;
    size_t d_history = 0; //!< samples kept from before the window
    sample_queue d_raw;
    const void* const* d_corrected = nullptr;
    std::vector<const std::complex<float>*> d_borrowed;
};

} // namespace gr::mmrank
