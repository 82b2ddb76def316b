// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/eigen_kernel.h>

#include "band_splitter.h"
#include "covariance_shaper.h"
#include "eigen_solver.h"
#include "flush_denormals.h"
#include "outer_products.h"
#include "sliding_sum.h"
#include <gnuradio/mmrank/channel_corrector.h>
#include <optional>
#include <utility>

namespace gr::mmrank {
namespace {

// Samples go through all the stages in chunks of this many, while they are in the cache.
constexpr size_t chunk_samples = 16384;

template <typename T>
T* item(T* items, size_t index, size_t size)
{
    return items ? items + index * size : nullptr;
}

const window_layout& checked(const window_layout& layout)
{
    layout.check();
    return layout;
}

} // namespace

class eigen_kernel::impl
{
public:
    explicit impl(const window_layout& given)
        : layout(checked(given)),
          d_real(layout.real && layout.bands == 1),
          d_shaper(layout, settings),
          d_solver(layout.dimension()),
          d_chunk(layout.num_inputs)
    {
        reset();
    }

    void reset()
    {
        d_dead = 0;
        begin_at(0);
    }

    //! Returns whether the sums had to be cleared.
    bool set_front_end(const front_end& wanted, bool forgives)
    {
        covariance_shaper shaper(layout, wanted);
        const bool samples_change = wanted.dc != settings.dc ||
                                    wanted.delays != settings.delays ||
                                    wanted.gains != settings.gains;
        const bool sums_change = samples_change || wanted.remove_dc != settings.remove_dc;
        if (samples_change)
            d_corrector = make_corrector(wanted);
        settings = wanted;
        d_shaper = std::move(shaper);
        d_most_missing = forgives ? layout.window / 4 : 0;
        if (sums_change)
            clear_sums();
        return sums_change;
    }

    void sum_again(const void* const* history, size_t count)
    {
        const uint64_t wanted = (layout.window + 1) * layout.bands + memory();
        const uint64_t oldest =
            position - std::min<uint64_t>({ count, wanted, position });
        const uint64_t first_frame = (oldest + layout.bands - 1) / layout.bands;
        if (first_frame * layout.bands >= position)
            return;
        const size_t again = position - first_frame * layout.bands;
        std::vector<const void*> from;
        for (int64_t i = 0; i < layout.num_inputs; ++i)
            from.push_back(static_cast<const char*>(history[i]) +
                           (count - again) * layout.sample_size());
        begin_at(first_frame);
        process(from.data(), again, {});
    }

    void distrust_before(uint64_t sample)
    {
        // The sums leave out all that depends on a sample before their own start.
        if (sample > d_cleared_at)
            d_first_trusted = std::max(d_first_trusted, first_clean_frame(sample));
    }

    bool summarise(float* eigenvalues, std::complex<float>* eigenvectors)
    {
        const double scale = 1.0 / std::max<uint64_t>(d_summed, 1);
        std::fill(d_summary.begin(), d_summary.end(), 0.0);
        for (size_t b = 0; b < d_bands.size(); ++b) {
            d_bands[b].sum.take_total(scale, d_mean.data());
            remove_means(b, d_mean.data());
            for (size_t i = 0; i < d_mean.size(); ++i)
                d_summary[i] += d_mean[i];
        }
        if (std::exchange(d_summed, 0) == 0 ||
            !is_finite(d_summary.data(), d_shaper.rows()))
            return false;
        d_shaper.find_dead(d_summary.data());
        d_shaper.shape(d_summary.data(), d_solver.next_matrix(), nullptr);
        d_solver.submit(eigenvalues, eigenvectors);
        d_solver.flush();
        if (eigenvectors && d_shaper.whitens())
            d_shaper.restore(eigenvectors);
        return true;
    }

    size_t process(const void* const* inputs, size_t count, const window_results& out)
    {
        [[maybe_unused]] const flush_denormals fast;
        d_written = 0;
        for (size_t done = 0; done < count; done += chunk_samples) {
            const size_t taken = std::min(count - done, chunk_samples);
            for (size_t i = 0; i < d_chunk.size(); ++i)
                d_chunk[i] =
                    static_cast<const char*>(inputs[i]) + done * layout.sample_size();
            const void* const* streams = d_corrector
                                             ? d_corrector->correct(d_chunk.data(), taken)
                                             : d_chunk.data();
            if (d_splitter)
                slide(d_splitter->streams(), d_splitter->split(streams, taken), out);
            else
                slide(streams, taken, out);
        }
        position += count;
        d_solver.flush();
        if (out.eigenvectors && d_shaper.whitens())
            restore_eigenvectors(out);
        return d_written;
    }

    const window_layout layout;
    front_end settings;
    uint64_t position = 0;

private:
    struct band {
        sliding_sum sum;
        bool needs_double = false;
    };

    std::unique_ptr<channel_corrector> make_corrector(const front_end& wanted) const
    {
        if (!channel_corrector::is_needed(wanted))
            return nullptr;
        return std::make_unique<channel_corrector>(
            layout.num_inputs, layout.real, wanted, chunk_samples);
    }

    size_t memory() const { return d_corrector ? d_corrector->memory() : 0; }

    uint64_t first_clean_frame(uint64_t sample) const
    {
        return (sample + memory() + layout.bands - 1) / layout.bands;
    }

    void begin_at(uint64_t frame)
    {
        position = frame * layout.bands;
        d_frames = frame;
        d_phase = frame % layout.hop;
        d_first_trusted = 0;
        if (layout.bands > 1)
            d_splitter.emplace(layout, chunk_samples);
        d_corrector = make_corrector(settings);
        clear_sums();
    }

    void clear_sums()
    {
        const size_t rows = d_shaper.rows();
        d_bands.clear();
        for (int64_t b = 0; b < layout.bands; ++b)
            d_bands.push_back({ sliding_sum(rows * rows, layout.window / layout.hop) });
        d_products.emplace(rows, d_real);
        d_mean.resize(rows * rows);
        d_summary.resize(rows * rows);
        d_piece.resize(rows);
        if (settings.remove_dc) {
            d_ones.assign(2 * chunk_samples, 0);
            for (size_t i = 0; i < d_ones.size(); i += d_real ? 1 : 2)
                d_ones[i] = 1;
            d_piece.back() = d_ones.data();
        }
        d_cleared_at = position;
        d_first_summed = first_clean_frame(position);
        d_summed = 0;
    }

    // A window is some whole hops and the head of the next. So each hop is cut in two
    // pieces, and a window ends with the first.
    void slide(const void* const* streams, size_t frames, const window_results& out)
    {
        const uint64_t hop = layout.hop, window = layout.window, head = window % hop;
        for (size_t done = 0; done < frames;) {
            const bool in_head = d_phase < head;
            size_t taken =
                std::min<uint64_t>(frames - done, (in_head ? head : hop) - d_phase);
            if (d_frames < d_first_summed)
                taken = std::min<uint64_t>(taken, d_first_summed - d_frames);
            else if (in_head || window >= hop)
                add_piece(streams, done, taken);
            done += taken;
            d_frames += taken;
            d_phase += taken;
            if (d_phase == hop) {
                d_phase = 0;
                for (band& b : d_bands)
                    b.sum.close_hop();
            }
            if (d_phase == head && d_frames >= window && out.eigenvalues)
                finish_window(out);
        }
    }

    void add_piece(const void* const* streams, size_t first, size_t count)
    {
        d_summed += count;
        for (band& b : d_bands) {
            for (int64_t i = 0; i < layout.num_inputs; ++i)
                d_piece[i] =
                    static_cast<const float*>(*streams++) + (d_real ? first : 2 * first);
            d_products->add(d_piece.data(), count, b.sum.open_hop(), b.needs_double);
        }
    }

    void finish_window(const window_results& out)
    {
        const size_t m = layout.dimension(), rows = d_shaper.rows();
        const uint64_t first = d_frames - layout.window;
        const uint64_t missing = std::max(first, d_first_summed) - first;
        const bool trusted = first >= d_first_trusted && missing <= d_most_missing;
        const double scale = 1.0 / (layout.window - (trusted ? missing : 0));
        const bool is_shaped = out.covariance || !d_shaper.changes_nothing();
        size_t dead = m;
        for (size_t b = 0; b < d_bands.size(); ++b) {
            const size_t index = d_written * d_bands.size() + b;
            const window_results to = { item(out.eigenvalues, index, m),
                                        item(out.eigenvectors, index, m * m),
                                        item(out.covariance, index, m * m) };
            double* const mean = is_shaped ? d_mean.data() : d_solver.next_matrix();
            d_bands[b].sum.write(scale, mean);
            if (!trusted || !is_finite(mean, rows)) {
                write_nan(to, m);
                continue;
            }
            remove_means(b, mean);
            dead = std::min(dead, d_shaper.find_dead(mean));
            if (is_shaped)
                d_shaper.shape(mean, d_solver.next_matrix(), to.covariance);
            d_solver.submit(to.eigenvalues, to.eigenvectors);
        }
        if (dead < m)
            d_dead = dead;
        if (out.dead_inputs)
            out.dead_inputs[d_written] = uint8_t(d_dead);
        ++d_written;
    }

    void remove_means(size_t band, double* folded) const
    {
        if (!d_splitter || d_splitter->hears_dc(band))
            d_shaper.remove_means(folded);
    }

    static bool is_finite(const double* folded, size_t rows)
    {
        double trace = 0;
        for (size_t i = 0; i < rows; ++i)
            trace += folded[i * rows + i];
        return trace <= std::numeric_limits<float>::max();
    }

    static void write_nan(const window_results& to, size_t m)
    {
        constexpr float nan = std::numeric_limits<float>::quiet_NaN();
        std::fill_n(to.eigenvalues, m, nan);
        for (std::complex<float>* matrix : { to.eigenvectors, to.covariance })
            if (matrix)
                std::fill_n(matrix, m * m, std::complex<float>(nan, nan));
    }

    void restore_eigenvectors(const window_results& out)
    {
        const size_t m = layout.dimension();
        for (size_t index = 0; index < d_written * d_bands.size(); ++index)
            if (!std::isnan(out.eigenvalues[index * m]))
                d_shaper.restore(out.eigenvectors + index * m * m);
    }

    const bool d_real; // of the streams that are summed: bands are always complex
    std::unique_ptr<channel_corrector> d_corrector;
    std::optional<band_splitter> d_splitter;
    std::optional<outer_products> d_products;
    std::vector<band> d_bands;
    covariance_shaper d_shaper;
    eigen_solver d_solver;

    uint64_t d_frames = 0, d_phase = 0, d_first_trusted = 0;
    uint64_t d_cleared_at = 0, d_first_summed = 0, d_most_missing = 0, d_summed = 0;
    size_t d_written = 0, d_dead = 0;
    std::vector<const void*> d_chunk;
    std::vector<const float*> d_piece;
    std::vector<float> d_ones;
    std::vector<double> d_mean, d_summary;
};

eigen_kernel::eigen_kernel(const window_layout& layout)
    : d_impl(std::make_unique<impl>(layout))
{
}

eigen_kernel::~eigen_kernel() = default;

const window_layout& eigen_kernel::layout() const { return d_impl->layout; }

uint64_t eigen_kernel::position() const { return d_impl->position; }

size_t eigen_kernel::windows_after(size_t count) const
{
    return layout().windows_in(position() + count) - layout().windows_in(position());
}

size_t
eigen_kernel::process(const void* const* inputs, size_t count, const window_results& out)
{
    return d_impl->process(inputs, count, out);
}

void eigen_kernel::distrust_before(uint64_t sample) { d_impl->distrust_before(sample); }

void eigen_kernel::set_front_end(const front_end& settings)
{
    d_impl->set_front_end(settings, false);
}

void eigen_kernel::revise_front_end(const front_end& settings,
                                    const void* const* history,
                                    size_t count)
{
    if (d_impl->set_front_end(settings, true))
        d_impl->sum_again(history, count);
}

bool eigen_kernel::summarise(float* eigenvalues, std::complex<float>* eigenvectors)
{
    return d_impl->summarise(eigenvalues, eigenvectors);
}

void eigen_kernel::reset() { d_impl->reset(); }

} // namespace gr::mmrank
