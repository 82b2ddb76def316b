// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mmrank/subspace_projector.h>

#include "kernel/flush_denormals.h"
#include "kernel/weighted_sum.h"
#include "run_watch.h"
#include <Eigen/Core>
#include <algorithm>
#include <cstring>
#include <gnuradio/io_signature.h>
#include <gnuradio/mmrank/channel_corrector.h>
#include <mutex>

namespace gr::mmrank {
namespace {

// Every output reads every input, so a piece should stay in the cache.
constexpr size_t longest_piece = 1024;

std::vector<int> input_sizes(const window_layout& layout)
{
    std::vector<int> sizes(layout.num_inputs, int(layout.sample_size()));
    sizes.push_back(sizeof(float));
    sizes.push_back(int(layout.num_inputs * layout.num_inputs * sizeof(gr_complex)));
    return sizes;
}

class subspace_projector_impl : public subspace_projector
{
public:
    subspace_projector_impl(const window_layout& layout, bool onto)
        : gr::block("subspace_projector",
                    io_signature::makev(layout.num_inputs + 2,
                                        layout.num_inputs + 2,
                                        input_sizes(layout)),
                    io_signature::make(
                        layout.num_inputs, layout.num_inputs, layout.sample_size())),
          d_layout(layout),
          n(layout.num_inputs),
          d_onto(onto),
          d_vectors(n, n),
          d_weights(n, n),
          d_piece(n),
          d_floats(n)
    {
        set_tag_propagation_policy(TPP_DONT);
        update_weights();
    }

    void set_onto(bool onto) override
    {
        const std::lock_guard lock(d_mutex);
        d_onto = onto;
        update_weights();
    }

    void set_front_end(const front_end& settings) override
    {
        std::unique_ptr<channel_corrector> corrector;
        if (channel_corrector::is_needed(settings))
            corrector = std::make_unique<channel_corrector>(
                n, d_layout.real, settings, longest_piece);
        const std::lock_guard lock(d_mutex);
        d_corrector.swap(corrector);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (d_run.is_new_run(*this)) {
            d_rank = 0;
            update_weights();
        }
        return true;
    }

    // Asking for a window only when it is due lets the samples after the last one out.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
        required[n] = required[n + 1] =
            nitems_written(0) > d_layout.offset(nitems_read(n));
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        [[maybe_unused]] const flush_denormals fast;
        const size_t samples = std::min(
            noutput_items, *std::min_element(&ninput_items[0], &ninput_items[n]));
        const size_t windows = std::min(ninput_items[n], ninput_items[n + 1]);

        size_t done = 0, used = 0;
        while (done < samples) {
            const uint64_t until_due =
                d_layout.offset(nitems_read(n) + used) + 1 - (nitems_written(0) + done);
            if (until_due > 0) {
                const size_t count =
                    std::min<uint64_t>({ until_due, samples - done, longest_piece });
                project(inputs, outputs, done, count);
                done += count;
            } else if (used < windows) {
                adopt(static_cast<const float*>(inputs[n])[used],
                      static_cast<const gr_complex*>(inputs[n + 1]) + used * n * n);
                ++used;
            } else {
                break;
            }
        }

        for (size_t i = 0; i < n; ++i) {
            get_tags_in_window(d_tags, i, 0, done);
            for (const tag_t& tag : d_tags)
                add_item_tag(i, tag);
            consume(i, done);
        }
        consume(n, used);
        consume(n + 1, used);
        return done;
    }

private:
    void adopt(float rank, const gr_complex* eigenvectors)
    {
        if (!(rank >= 0))
            return;
        d_rank = size_t(std::min(rank, float(n)));
        d_vectors = Eigen::MatrixXcf::Map(eigenvectors, n, n);
        update_weights();
    }

    void update_weights()
    {
        const auto basis = d_vectors.leftCols(d_rank);
        d_weights.noalias() = basis.lazyProduct(basis.adjoint());
        if (!d_onto)
            d_weights = d_weights.Identity(n, n) - d_weights;
    }

    void project(gr_vector_const_void_star& inputs,
                 gr_vector_void_star& outputs,
                 size_t first,
                 size_t count)
    {
        const size_t skip = first * d_layout.sample_size();
        for (size_t i = 0; i < n; ++i)
            d_piece[i] = static_cast<const char*>(inputs[i]) + skip;
        const void* const* from =
            d_corrector ? d_corrector->correct(d_piece.data(), count) : d_piece.data();
        for (size_t i = 0; i < n; ++i)
            d_floats[i] = static_cast<const float*>(from[i]);

        for (size_t i = 0; i < n; ++i) {
            void* const to = static_cast<char*>(outputs[i]) + skip;
            if (d_rank == 0 && !d_onto)
                std::memcpy(to, from[i], count * d_layout.sample_size());
            else
                weighted_sum(d_floats.data(),
                             &d_weights(i, 0),
                             n,
                             0,
                             d_layout.real,
                             count,
                             static_cast<float*>(to));
        }
    }

    const window_layout d_layout;
    const size_t n;
    std::mutex d_mutex;
    run_watch d_run;
    bool d_onto;
    size_t d_rank = 0;
    std::unique_ptr<channel_corrector> d_corrector;
    Eigen::MatrixXcf d_vectors;
    Eigen::Matrix<gr_complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> d_weights;
    std::vector<const void*> d_piece;
    std::vector<const float*> d_floats;
    std::vector<tag_t> d_tags;
};

} // namespace

subspace_projector::sptr subspace_projector::make(const window_layout& layout, bool onto)
{
    layout.check();
    if (layout.bands != 1 || layout.subarrays != 1)
        throw std::invalid_argument(
            "subarrays and bands must be 1: a filter needs the whole array's subspace");
    return gnuradio::make_block_sptr<subspace_projector_impl>(layout, onto);
}

} // namespace gr::mmrank
