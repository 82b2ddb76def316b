// SPDX-License-Identifier: GPL-3.0-or-later
// Publishes each row of a table of NumPy columns as a PDU. In Python, making the PMTs
// would cost more than everything else that a window needs.
#include "bindings.h"
#include "outbox.h"
#include "pdu_pool.h"

#include <climits>
#include <functional>

namespace {

//! Adds a row's value to a PDU, under a key.
using column = std::function<void(reusable_pdu&, const pmt::pmt_t& key, size_t row)>;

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
    // Rows that repeat a value share it.
    return [array = with_rows<T>(values, rows, 1), make, made = pmt::pmt_t()](
               reusable_pdu& pdu, const pmt::pmt_t& key, size_t row) mutable {
        if (!made || array.data()[row] != array.data()[row - 1])
            made = make(array.data()[row]);
        pdu.add(key, made);
    };
}

//! The start of each row of a matrix.
template <typename T>
class ragged_rows
{
public:
    ragged_rows(py::handle given, size_t rows)
        : d_values(with_rows<T>(given[py::int_(0)], rows, 2)),
          d_lengths(with_rows<int64_t>(given[py::int_(1)], rows, 1))
    {
    }

    const T* values(size_t row) const
    {
        return d_values.data() + row * d_values.shape(1);
    }
    size_t length(size_t row) const
    {
        return std::clamp<int64_t>(d_lengths.data()[row], 0, d_values.shape(1));
    }

private:
    packed<T> d_values;
    packed<int64_t> d_lengths;
};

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
        return [seconds = with_rows<uint64_t>(first, rows, 1),
                fractions = with_rows<double>(second, rows, 1)](
                   reusable_pdu& pdu, const pmt::pmt_t& key, size_t row) {
            pdu.add(key,
                    pmt::make_tuple(pmt::from_uint64(seconds.data()[row]),
                                    pmt::from_double(fractions.data()[row])));
        };
    return [table = ragged_rows<float>(given, rows)](
               reusable_pdu& pdu, const pmt::pmt_t& key, size_t row) {
        pdu.add(key, table.values(row), table.length(row));
    };
}

// Every PDU's dictionary has `fields`, and then the entries of the dictionary `shared`.
// Its data are complex.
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
    const ragged_rows<gr_complex> payload(data, rows);
    thread_local pdu_pool pool; // each block has a thread of its own
    outbox out(*block, pmt::intern(port));

    const py::gil_scoped_release unlocked;
    for (size_t row = 0; row < rows; ++row) {
        reusable_pdu& pdu = pool.next();
        pdu.begin(shared);
        for (auto field = columns.rbegin(); field != columns.rend(); ++field)
            field->second(pdu, field->first, row);
        out.add(pdu.fields(), pdu.data(payload.values(row), payload.length(row)));
    }
    out.send();
}

} // namespace

void bind_pdu_rows(py::module_& module) { module.def("publish_rows", &publish_rows); }
