// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/source_finder.h"

#include "bindings.h"

#include <numeric>

using namespace gr::mmrank;
using complex = std::complex<double>;

namespace {

std::unique_ptr<source_finder> make_finder(const packed<double>& places,
                                           const std::optional<packed<complex>>& matrix,
                                           std::optional<double> broadside)
{
    std::vector<position> positions;
    for (py::ssize_t k = 0; k + 1 < places.size(); k += 2)
        positions.push_back({ places.data()[k], places.data()[k + 1] });
    std::vector<complex> coupling;
    if (matrix)
        coupling.assign(matrix->data(), matrix->data() + matrix->size());
    return std::make_unique<source_finder>(
        array_response(positions, coupling, broadside));
}

void require_shape(const py::array& array, const std::vector<py::ssize_t>& shape)
{
    if (!std::equal(
            shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim()))
        throw std::invalid_argument("the arrays of a batch must agree in shape");
}

// Each argument has a row for each window, but one noise shape may serve them all. Gives
// a source's fields for each column of each row, and each row's spectrum if it is wanted.
py::tuple find_sources(source_finder& finder,
                       const packed<complex>& columns,
                       const packed<int64_t>& ranks,
                       const packed<double>& snr_db,
                       const packed<bool>& live,
                       const packed<double>& scales,
                       const std::optional<packed<complex>>& noise_shapes,
                       const std::optional<packed<double>>& bearings,
                       const std::optional<packed<double>>& errors,
                       double roughness,
                       bool with_spectrum)
{
    const py::ssize_t rows = ranks.size(), width = columns.shape(1),
                      n = finder.elements();
    const bool shares_noise = noise_shapes && noise_shapes->ndim() == 2;
    require_shape(columns, { rows, width, n });
    require_shape(snr_db, { rows, width });
    require_shape(live, { rows, n });
    require_shape(scales, { rows });
    if (shares_noise)
        require_shape(*noise_shapes, { n, n });
    else if (noise_shapes)
        require_shape(*noise_shapes, { rows, n, n });
    if (bearings)
        require_shape(*bearings, { rows, width });
    if (errors)
        require_shape(*errors, { rows, width });

    const py::ssize_t angles = with_spectrum ? music_search::spectrum_size : 0;
    py::array_t<double> table(
        { rows, width, py::ssize_t(sizeof(source) / sizeof(double)) });
    py::array_t<float> spectra({ rows, angles });
    std::fill_n(table.mutable_data(), table.size(), NAN);
    auto* const sources = reinterpret_cast<source*>(table.mutable_data());

    // Each change of scale makes the search's grids anew, and bands take turns.
    std::vector<py::ssize_t> order(rows);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [scale = scales.data()](auto a, auto b) {
        return scale[a] < scale[b];
    });
    for (const py::ssize_t row : order) {
        const int64_t rank = ranks.data()[row];
        float* const spectrum = spectra.mutable_data() + row * angles;
        if (rank <= 0 || rank >= n || rank > width) {
            std::fill_n(spectrum, angles, 0);
            continue;
        }
        const signal_subspace heard = {
            size_t(rank),
            columns.data() + row * width * n,
            snr_db.data() + row * width,
            noise_shapes ? noise_shapes->data() + (shares_noise ? 0 : row * n * n)
                         : nullptr,
            live.data() + row * n,
            scales.data()[row],
            bearings ? bearings->data() + row * width : nullptr,
            errors ? errors->data() + row * width : nullptr,
            roughness,
        };
        finder.find(heard, sources + row * width, with_spectrum ? spectrum : nullptr);
    }
    return py::make_tuple(table, spectra);
}

// Gives the fields of `paths` for each row of `signatures`.
py::array_t<double> explain(source_finder& finder,
                            const packed<complex>& signatures,
                            const packed<bool>& live,
                            const packed<double>& scales,
                            const packed<double>& errors,
                            double roughness)
{
    const py::ssize_t rows = scales.size(), n = finder.elements();
    require_shape(signatures, { rows, n });
    require_shape(live, { rows, n });
    require_shape(errors, { rows });
    py::array_t<double> table({ rows, py::ssize_t(sizeof(paths) / sizeof(double)) });
    auto* const found = reinterpret_cast<paths*>(table.mutable_data());
    for (py::ssize_t row = 0; row < rows; ++row)
        found[row] = finder.explain(signatures.data() + row * n,
                                    live.data() + row * n,
                                    scales.data()[row],
                                    { errors.data()[row], roughness });
    return table;
}

} // namespace

void bind_source_finder(py::module_& module)
{
    py::class_<source_finder>(module, "source_finder")
        .def(py::init(&make_finder))
        .def("find", &find_sources)
        .def("explain", &explain);
}
