// SPDX-License-Identifier: GPL-3.0-or-later
// Publishes each row of a table of NumPy columns as a PDU. In Python, making the PMTs
// would cost more than everything else that a window needs.
#include "bindings.h"
#include "outbox.h"

#include <climits>
#include <functional>

namespace {

using column = std::function<pmt::pmt_t(size_t row)>;

template <typename T>
packed<T> with_rows(py::handle values, size_t rows, int dimensions)
{
    auto array = py::cast<packed<T>>(values);
    if (array.ndim() != dimensions || size_t(array.shape(0)) != rows)
        throw std::invalid_argument("a column has the wrong shape");
    return array;
}

template <typename T, typename Make>
column scalars(py::handle values, size_t rows, Make make)
{
    return [array = with_rows<T>(values, rows, 1), make](size_t row) {
        return make(array.data()[row]);
    };
}

template <typename T, typename Make>
column vectors(py::handle values, py::handle lengths, size_t rows, Make make)
{
    return [array = with_rows<T>(values, rows, 2),
            lengths = with_rows<int64_t>(lengths, rows, 1),
            make](size_t row) {
        const int64_t width = array.shape(1);
        return make(std::clamp<int64_t>(lengths.data()[row], 0, width),
                    array.data() + row * width);
    };
}

// An array gives a scalar per row. (matrix, lengths) gives the start of each row as a
// vector. (seconds, fractions) gives a time as UHD writes it.
column make_column(py::handle given, size_t rows)
{
    if (!py::isinstance<py::tuple>(given)) {
        switch (given.cast<py::array>().dtype().kind()) {
        case 'b':
            return scalars<bool>(given, rows, pmt::from_bool);
        case 'f':
            return scalars<double>(given, rows, pmt::from_double);
        default:
            return scalars<int64_t>(given, rows, [](int64_t value) {
                return value <= LONG_MAX ? pmt::from_long(value)
                                         : pmt::from_uint64(value);
            });
        }
    }
    const auto [first, second] = given.cast<std::pair<py::array, py::array>>();
    if (first.ndim() == 1)
        return [seconds = scalars<uint64_t>(first, rows, pmt::from_uint64),
                fractions = scalars<double>(second, rows, pmt::from_double)](size_t row) {
            return pmt::make_tuple(seconds(row), fractions(row));
        };
    if (first.dtype().kind() == 'c')
        return vectors<gr_complex>(
            first,
            second,
            rows,
            py::overload_cast<size_t, const gr_complex*>(pmt::init_c32vector));
    return vectors<float>(first,
                          second,
                          rows,
                          py::overload_cast<size_t, const float*>(pmt::init_f32vector));
}

// Every PDU's dictionary has `fields`, and then the entries of the dictionary `shared`.
void publish_rows(gr::basic_block_sptr block,
                  const std::string& port,
                  size_t rows,
                  const pmt::pmt_t& shared,
                  const py::dict& fields,
                  py::handle data)
{
    std::vector<std::pair<pmt::pmt_t, column>> columns;
    for (const auto& [key, values] : fields)
        columns.emplace_back(pmt::intern(key.cast<std::string>()),
                             make_column(values, rows));
    const column payload = make_column(data, rows);
    outbox out(*block, pmt::intern(port));

    const py::gil_scoped_release unlocked;
    for (size_t row = 0; row < rows; ++row) {
        pmt::pmt_t dictionary = shared;
        for (auto field = columns.rbegin(); field != columns.rend(); ++field)
            dictionary =
                pmt::dcons(pmt::cons(field->first, field->second(row)), dictionary);
        out.add(dictionary, payload(row));
    }
    out.send();
}

} // namespace

void bind_pdu_rows(py::module_& module) { module.def("publish_rows", &publish_rows); }
