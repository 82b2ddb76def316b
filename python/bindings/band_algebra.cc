// SPDX-License-Identifier: GPL-3.0-or-later
// Each function takes a stack of matrices or of bases, with one for each band.
#include "kernel/band_algebra.h"

#include "bindings.h"
#include "kernel/eigen_solver.h"
#include "kernel/folded.h"

using namespace gr::mmrank;

namespace {

using matrix_stack = py::array_t<matrix_element, py::array::c_style>;
using vector_stack = packed<vector_element>;
using counts = packed<int64_t>;

void require(bool holds)
{
    if (!holds)
        throw std::invalid_argument("the stacks must agree in shape");
}

size_t side_of(const py::array& matrices)
{
    require(matrices.ndim() == 3 && matrices.shape(1) == matrices.shape(2) &&
            matrices.shape(1) >= 2);
    return matrices.shape(1);
}

void require_ranks(const vector_stack& bases, const counts& ranks)
{
    require(bases.ndim() == 3 && bases.shape(0) == ranks.size());
    for (py::ssize_t band = 0; band < ranks.size(); ++band)
        require(ranks.data()[band] >= 0 && ranks.data()[band] <= bases.shape(1));
}

// As numpy.linalg.eigh, but descending, with a vector in each row, and faster.
py::tuple decompose(const packed<matrix_element>& matrices, bool with_vectors)
{
    const size_t n = side_of(matrices), count = matrices.shape(0);
    py::array_t<float> values({ count, n });
    py::array_t<vector_element> vectors({ count, with_vectors ? n : 0, n });
    eigen_solver solver(n);
    const matrix_element* element = matrices.data();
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

// `beams` has several for each band, or one set for all the bands.
py::array_t<double> beam_powers(const packed<matrix_element>& matrices,
                                const vector_stack& beams)
{
    const size_t n = side_of(matrices), bands = matrices.shape(0);
    require(beams.ndim() == 3 && size_t(beams.shape(2)) == n &&
            (beams.shape(0) == 1 || beams.shape(0) == matrices.shape(0)));
    const size_t count = beams.shape(1), step = beams.shape(0) == 1 ? 0 : count * n;
    py::array_t<double> powers({ bands, count });
    double* out = powers.mutable_data();
    for (size_t band = 0; band < bands; ++band)
        for (size_t k = 0; k < count; ++k)
            *out++ = beam_power(
                matrices.data() + band * n * n, beams.data() + band * step + k * n, n);
    return powers;
}

// Between each band and the next, and from the last to the first.
py::array_t<double> shared_with_next(const vector_stack& bases, const counts& ranks)
{
    require_ranks(bases, ranks);
    const size_t bands = ranks.size(), n = bases.shape(2), size = bases.shape(1) * n;
    py::array_t<double> shared(bands);
    double* const out = shared.mutable_data();
    for (size_t band = 0; band < bands; ++band) {
        const size_t next = band + 1 < bands ? band + 1 : 0;
        out[band] = shared_dimensions(bases.data() + band * size,
                                      ranks.data()[band],
                                      bases.data() + next * size,
                                      ranks.data()[next],
                                      n);
    }
    return shared;
}

// In place.
void flatten_all(matrix_stack& matrices, const vector_stack& bases, const counts& ranks)
{
    const size_t n = side_of(matrices);
    require_ranks(bases, ranks);
    require(bases.shape(0) == matrices.shape(0) && size_t(bases.shape(2)) == n);
    std::vector<matrix_element> space(n);
    matrix_element* const all = matrices.mutable_data();
    for (py::ssize_t band = 0; band < ranks.size(); ++band)
        if (const size_t rank = ranks.data()[band])
            flatten(all + band * n * n,
                    bases.data() + band * bases.shape(1) * n,
                    rank,
                    n,
                    space.data());
}

// Of the pools whose largest eigenvalue may pass their limit: the indices and the
// matrices.
py::tuple suspect_pools(const packed<matrix_element>& matrices,
                        const counts& starts,
                        const counts& widths,
                        const packed<double>& limits)
{
    const py::ssize_t n = side_of(matrices);
    require(starts.size() == widths.size() && starts.size() == limits.size());
    band_pools pools(matrices.data(), matrices.shape(0), n);
    std::vector<int64_t> suspects;
    std::vector<matrix_element> found, one(n * n);
    for (py::ssize_t k = 0; k < starts.size(); ++k) {
        const int64_t start = starts.data()[k], width = widths.data()[k];
        require(start >= 0 && width > 0 && start + width <= matrices.shape(0));
        if (pools.correlation(start, width, one.data()) > limits.data()[k]) {
            suspects.push_back(k);
            found.insert(found.end(), one.begin(), one.end());
        }
    }
    const py::ssize_t count = suspects.size();
    return py::make_tuple(counts(count, suspects.data()),
                          matrix_stack({ count, n, n }, found.data()));
}

} // namespace

void bind_band_algebra(py::module_& module)
{
    module.def("decompose", &decompose);
    module.def("beam_powers", &beam_powers);
    module.def("shared_with_next", &shared_with_next);
    module.def("flatten", &flatten_all, py::arg().noconvert(), py::arg(), py::arg());
    module.def("suspect_pools", &suspect_pools);
}
