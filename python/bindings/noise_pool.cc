// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/noise_pool.h"

#include "bindings.h"

using namespace gr::mmrank;
using numbers = std::vector<double>;

void bind_noise_pool(py::module_& module)
{
    py::class_<noise_tables>(module, "noise_tables")
        .def(py::init<numbers, numbers, numbers, numbers, numbers>());
    py::class_<trend_line>(module, "trend_line")
        .def(py::init<numbers, numbers, decltype(trend_line::steps), double>());
    py::class_<noise_pool>(module, "noise_pool")
        .def(py::init<noise_tables, std::vector<trend_line>, size_t, size_t, double>())
        .def("estimate", [](noise_pool& pool, const packed<double>& rows) {
            if (rows.ndim() != 2 || size_t(rows.shape(1)) < pool.eigenvalues_used())
                throw std::invalid_argument(
                    "eigenvalues must have a whole row for each window");
            py::array_t<double> powers(rows.shape(0));
            for (py::ssize_t k = 0; k < rows.shape(0); ++k)
                powers.mutable_at(k) = pool.estimate(rows.data(k), rows.shape(1));
            return powers;
        });
}
