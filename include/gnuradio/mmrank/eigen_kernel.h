// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mmrank/api.h>
#include <gnuradio/mmrank/front_end.h>
#include <gnuradio/mmrank/window_layout.h>
#include <memory>
#include <string>

namespace gr::mmrank {

/*!
 * \brief Where results go: window after window, and in each window band after band.
 *
 * With m = window_layout::dimension(). All but `eigenvalues` may be null.
 */
struct window_results {
    float* eigenvalues = nullptr;                //!< m, descending
    std::complex<float>* eigenvectors = nullptr; //!< m*m, one vector after another
    std::complex<float>* covariance = nullptr;   //!< m*m, column-major, not whitened
    uint8_t* dead_inputs = nullptr;              //!< one per window: silent channels
};

/*!
 * \brief Sliding covariance R[i,j] = mean(x_i conj(x_j)), and its eigendecomposition.
 *
 * It knows nothing of the scheduler. Each eigenvector has unit length and a real,
 * non-negative first element. A window that holds NaN or Inf gives NaN throughout.
 * With whitening, the eigenvalues are the whitened matrix's, and the first r vectors are
 * an orthonormal basis of the r strongest signals in the antennas' coordinates.
 */
class MMRANK_API eigen_kernel
{
public:
    //! Throws std::invalid_argument if the layout is past a limit.
    explicit eigen_kernel(const window_layout& layout);
    ~eigen_kernel();

    const window_layout& layout() const;

    //! Samples taken so far.
    uint64_t position() const;

    //! How many windows the next `count` samples will complete.
    size_t windows_after(size_t count) const;

    //! Takes `count` samples of each input and writes windows_after(count) results.
    size_t process(const void* const* inputs, size_t count, const window_results& out);

    //! Makes NaN of each coming window that depends on a sample before `sample`.
    void distrust_before(uint64_t sample);

    //! Throws std::invalid_argument, and changes nothing, if `settings` do not fit.
    void set_front_end(const front_end& settings);

    /*!
     * \brief As set_front_end(), with as few windows lost to the change as can be.
     *
     * `history` is the last `count` samples of each input, unbroken, from which the open
     * windows are summed again. A window that still lacks up to a quarter of its samples
     * is made of the rest.
     */
    void
    revise_front_end(const front_end& settings, const void* const* history, size_t count);

    /*!
     * \brief Decomposes all that was summed since the last call, as one window of one
     * band.
     *
     * Returns false, and writes nothing, if that is nothing or is not finite.
     */
    bool summarise(float* eigenvalues, std::complex<float>* eigenvectors);

    //! Returns to sample 0, with the same front end.
    void reset();

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

//! The vector instructions in use on this CPU, such as "AVX2" or "NEON".
MMRANK_API std::string vector_target();

} // namespace gr::mmrank
