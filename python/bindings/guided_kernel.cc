// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/guided_kernel.h"

#include "bindings.h"
#include <cstring>

using namespace gr::mmrank;
using namespace py::literals;

namespace {

//! Calls a function that takes the fields of engine/orders.py's Report, and gives its
//! Orders.
class python_guide : public guide
{
public:
    python_guide(const window_layout& layout, py::function review)
        : d_layout(layout), d_review(std::move(review))
    {
    }

    // A scheduler thread may be the block's last owner.
    ~python_guide() override
    {
        if (!Py_IsInitialized()) {
            d_review.release();
            d_history.release();
            return;
        }
        const py::gil_scoped_acquire locked;
        d_review = d_history = py::object();
    }

    orders review(const report& news) override
    {
        const py::gil_scoped_acquire locked;
        const size_t m = d_layout.dimension();
        const py::object answer =
            d_review("begins"_a = news.begins != report::beginning::none,
                     "is_new_run"_a = news.begins == report::beginning::run,
                     "position"_a = news.position,
                     "nulled"_a = news.nulled,
                     "samples"_a = joined(news.samples),
                     "breaks"_a = news.breaks,
                     "risen"_a = py::array_t<std::complex<float>>(
                         { news.risen.size() / m, m }, news.risen.data()));

        orders given;
        given.wait = answer.attr("wait").cast<uint64_t>();
        given.record = answer.attr("record").cast<bool>();
        given.look_out = answer.attr("look_out").cast<std::optional<lookout>>();
        given.settings = answer.attr("front_end").cast<std::optional<front_end>>();
        if (d_history = answer.attr("history"); !d_history.is_none()) {
            const auto history = d_history.cast<py::array>();
            given.history = rows_of(history, d_layout);
            given.history_length = history.shape(1);
        }
        return given;
    }

private:
    py::array joined(const std::vector<std::vector<char>>& channels) const
    {
        const size_t bytes = channels.front().size();
        py::array samples(d_layout.real ? py::dtype::of<float>()
                                        : py::dtype::of<std::complex<float>>(),
                          { channels.size(), bytes / d_layout.sample_size() });
        for (size_t i = 0; bytes > 0 && i < channels.size(); ++i)
            std::memcpy(static_cast<char*>(samples.mutable_data()) + i * bytes,
                        channels[i].data(),
                        bytes);
        return samples;
    }

    window_layout d_layout;
    py::object d_review, d_history;
};

// The result asks for a report. It does not own the guide, whose function may own it.
py::cpp_function set_guide(guided_kernel& kernel, py::function review)
{
    const auto made = std::make_shared<python_guide>(kernel.layout(), std::move(review));
    kernel.set_guide(made);
    return py::cpp_function([weak = std::weak_ptr(made)] {
        if (const auto alive = weak.lock())
            alive->wants_report = true;
    });
}

py::tuple process(guided_kernel& kernel, const py::array& samples, bool with_vectors)
{
    const auto rows = rows_of(samples, kernel.layout());
    const size_t count = samples.shape(1), windows = kernel.windows_after(count);
    const size_t bands = kernel.layout().bands, m = kernel.layout().dimension();
    py::array_t<float> eigenvalues({ windows, bands, m });
    py::array_t<std::complex<float>> eigenvectors(
        { windows, bands, with_vectors ? m : 0, m });
    py::array_t<uint8_t> dead_inputs(windows);
    const window_results out{ eigenvalues.mutable_data(),
                              with_vectors ? eigenvectors.mutable_data() : nullptr,
                              nullptr,
                              dead_inputs.mutable_data() };
    {
        const py::gil_scoped_release unlocked;
        kernel.process(rows.data(), count, out);
    }
    return py::make_tuple(eigenvalues, eigenvectors, dead_inputs);
}

} // namespace

void bind_guided_kernel(py::module_& module)
{
    py::class_<lookout>(module, "lookout")
        .def(py::init<uint64_t, double, double, size_t, size_t>(),
             "span"_a = 0,
             "margin"_a = 1,
             "leakage"_a = 0,
             "usual"_a = 0,
             "live"_a = 0);

    py::class_<guided_kernel>(module, "guided_kernel")
        .def(py::init<const window_layout&>())
        .def("set_guide", &set_guide)
        .def("process", &process, "samples"_a, "with_vectors"_a)
        .def("mark_break", &guided_kernel::mark_break, "nulled"_a = 0)
        .def("report_now", &guided_kernel::report_now)
        .def("reset", &guided_kernel::reset);
}
