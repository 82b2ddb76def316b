// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <gnuradio/mmrank/eigen_kernel.h>
#include <optional>

namespace gr::mmrank {

//! What the kernel tells its guide.
struct report {
    enum class beginning { none, streams, run }; //!< `streams` is the one at unlock()
    beginning begins = beginning::run;
    uint64_t position = 0;
    size_t nulled = 0;

    //! If they were asked for: the samples since the last report, channel by channel.
    std::vector<std::vector<char>> samples;
    //! Whether the stream breaks after them.
    bool breaks = false;

    //! If more dimensions stand above the floor than did before: their eigenvectors.
    std::vector<std::complex<float>> risen;
};

//! How the kernel looks out for a change, on spans of samples that are far longer than it
//! takes to decompose one.
struct lookout {
    uint64_t span = 0;  //!< 0 for not at all
    double margin = 1;  //!< over the floor, by which an eigenvalue stands out
    double leakage = 0; //!< the share of the largest that is added to that
    size_t usual = 0;   //!< how many stand out now
    size_t live = 0;    //!< the floor is the last of this many
};

//! What the guide answers.
struct orders {
    uint64_t wait = UINT64_MAX; //!< samples until the next report, at the most
    bool record = false;        //!< whether that report is to bring them
    std::optional<lookout> look_out;
    std::optional<front_end> settings;
    //! If not empty, `settings` go to eigen_kernel::revise_front_end() with these
    //! samples.
    std::vector<const void*> history;
    size_t history_length = 0;
};

//! Whatever learns from the samples, and sets the kernel's front end.
class guide
{
public:
    virtual ~guide() = default;

    //! The history must stay valid until the next call.
    virtual orders review(const report& news) = 0;

    //! Any thread may set this, to get a report before the next sample.
    std::atomic<bool> wants_report = false;
};

/*!
 * An eigen_kernel that stops at the samples that its guide names, and waits for its
 * orders. So what is learnt takes effect at a window that depends on the samples alone,
 * however they are cut into calls.
 */
class guided_kernel
{
public:
    explicit guided_kernel(const window_layout& layout);

    void set_guide(std::shared_ptr<guide> guide) { d_guide = std::move(guide); }
    void set_front_end(const front_end& settings) { d_kernel.set_front_end(settings); }

    const window_layout& layout() const { return d_kernel.layout(); }
    uint64_t position() const { return d_kernel.position(); }
    size_t windows_after(size_t count) const { return d_kernel.windows_after(count); }

    //! As eigen_kernel's. Suspended samples give no decision, and the guide never sees
    //! them.
    size_t process(const void* const* inputs,
                   size_t count,
                   window_results out,
                   bool is_suspended = false);

    //! The next sample does not follow on, and lacks `nulled` dimensions.
    void mark_break(size_t nulled = 0);

    //! Gives the guide the samples that it has not yet seen.
    void report_now();

    void reset(bool is_new_run);

private:
    bool is_report_due() const;
    void look_out();
    size_t standing_out(double margin) const;

    eigen_kernel d_kernel;
    std::shared_ptr<guide> d_guide;
    report d_news;
    uint64_t d_until_report = 0, d_until_look = UINT64_MAX;
    bool d_records = false, d_was_suspended = false;
    lookout d_lookout;
    std::vector<const void*> d_rest;
    std::vector<float> d_eigenvalues;
    std::vector<std::complex<float>> d_eigenvectors;
};

} // namespace gr::mmrank
