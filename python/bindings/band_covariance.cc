// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/band_covariance.h"

#include "bindings.h"
#include "kernel/eigen_solver.h"
#include "kernel/folded.h"

using namespace gr::mmrank;
using complex = std::complex<double>;

namespace {

// Channel i is read from its sample starts[i], which undoes whole samples of delay.
py::array_t<complex> measure(band_covariance& kernel,
                             const py::array& samples,
                             const std::vector<size_t>& starts,
                             size_t frames)
{
    const size_t n = kernel.num_inputs();
    const bool right_type = kernel.is_real()
                                ? py::isinstance<py::array_t<float>>(samples)
                                : py::isinstance<py::array_t<gr_complex>>(samples);
    if (!right_type || samples.ndim() != 2 || size_t(samples.shape(0)) != n ||
        samples.strides(1) != samples.itemsize() || starts.size() != n)
        throw std::invalid_argument(
            "samples must be one contiguous single-precision row per input");
    const size_t length = (frames + band_covariance::taper_frames - 1) * kernel.bands();
    std::vector<const void*> rows;
    for (size_t i = 0; i < n; ++i) {
        if (frames < 2 || starts[i] + length > size_t(samples.shape(1)))
            throw std::invalid_argument("samples must hold two frames or more, whole");
        rows.push_back(samples.data(i, starts[i]));
    }
    py::array_t<complex> covariances({ kernel.bands(), n, n });
    complex* const out = covariances.mutable_data();
    const py::gil_scoped_release unlocked;
    kernel.measure(rows.data(), frames, out);
    return covariances;
}

// As numpy.linalg.eigh, but descending, with a vector in each row, and faster.
py::tuple decompose(const packed<complex>& matrices, bool with_vectors)
{
    if (matrices.ndim() != 3 || matrices.shape(1) != matrices.shape(2) ||
        matrices.shape(1) < 2)
        throw std::invalid_argument("matrices must be a stack of square ones");
    const size_t n = matrices.shape(1), count = matrices.shape(0);
    py::array_t<float> values({ count, n });
    py::array_t<std::complex<float>> vectors({ count, with_vectors ? n : 0, n });
    eigen_solver solver(n);
    const complex* element = matrices.data();
    for (size_t k = 0; k < count; ++k) {
        double *const folded = solver.next_matrix(), sum = 0;
        for (size_t i = 0; i < n * n; ++i)
            sum += folded[i] = fold(*element++);
        if (!std::isfinite(sum))
            throw std::invalid_argument("matrices must be finite");
        solver.submit(values.mutable_data() + k * n,
                      with_vectors ? vectors.mutable_data() + k * n * n : nullptr);
    }
    solver.flush();
    return py::make_tuple(values, vectors);
}

} // namespace

void bind_band_covariance(py::module_& module)
{
    py::class_<band_covariance>(module, "band_covariance")
        .def(py::init<size_t, size_t, bool>())
        .def_readonly_static("taper_frames", &band_covariance::taper_frames)
        .def("measure", &measure);
    module.def("decompose", &decompose);
}
