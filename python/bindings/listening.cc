// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/channel_selector.h"
#include "blocks/separating_block.h"

using namespace gr::mmrank;
using namespace py::literals;

namespace {

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! `responses` has a row for each bearing.
std::shared_ptr<beam_aim> make_aim(const packed<std::complex<double>>& responses,
                                   const packed<std::complex<double>>& wanted)
{
    return std::make_shared<beam_aim>(beam_aim{
        complex_matrix::Map(responses.data(), responses.shape(1), responses.shape(0)),
        complex_vector::Map(wanted.data(), wanted.size()) });
}

void add_plans(separator& kernel,
               const packed<int>& own,
               const packed<int>& hidden,
               const packed<int>& reported,
               const packed<double>& noise_power,
               const packed<float>& eigenvalues,
               const packed<gr_complex>& eigenvectors,
               int empty,
               double snapshots,
               bool is_retuned,
               std::shared_ptr<beam_aim> aim)
{
    std::vector<window_plan> plans;
    for (py::ssize_t k = 0; k < own.size(); ++k) {
        // A held count comes with the eigenvectors of an earlier window.
        const bool is_own = own.at(k) >= 0 && own.at(k) == reported.at(k);
        const int known = is_own ? own.at(k) + hidden.at(k) : 0;
        const window_count count{ own.at(k),
                                  reported.at(k),
                                  empty,
                                  snapshots,
                                  noise_power.at(k),
                                  Eigen::VectorXf::Map(eigenvalues.data(k), known),
                                  Eigen::MatrixXcf::Map(
                                      eigenvectors.data(k), kernel.num_inputs(), known) };
        plans.push_back({ count, is_retuned && k == 0, aim });
    }
    kernel.add_plans(plans);
}

//! Runs over all of the samples, whose plans must have been added.
py::array separate_all(separator& kernel, const py::array& samples)
{
    const auto rows = rows_of(samples, { int64_t(kernel.num_inputs()) });
    const size_t length = samples.shape(1);
    py::array_t<gr_complex> separated({ kernel.num_outputs(), length });
    std::vector<gr_complex*> outputs;
    for (size_t k = 0; k < kernel.num_outputs(); ++k)
        outputs.push_back(separated.mutable_data() + k * length);

    const py::gil_scoped_release unlocked;
    kernel.run(reinterpret_cast<const gr_complex* const*>(rows.data()),
               length,
               true,
               outputs.data(),
               length);
    return separated;
}

py::list take_events(separator& kernel)
{
    const char* const names[] = { "start", "end", "mixed", "unmixed" };
    py::list events;
    for (const auto& [sample, output, what, number] : kernel.take_events())
        events.append(py::make_tuple(sample, output, names[int(what)], number));
    return events;
}

void configure(channel_selector& selector,
               std::optional<double> sample_rate,
               double centre,
               std::optional<double> frequency,
               double bandwidth,
               std::vector<double> delays,
               bool follows_tags)
{
    selector.configure(
        { sample_rate, centre, frequency, bandwidth, delays, follows_tags });
}

} // namespace

void bind_listening(py::module_& module)
{
    // These calls wait for work() to return, and must not stall Python blocks meanwhile.
    const py::call_guard<py::gil_scoped_release> unlocked;

    module.attr("MIXED_WARNING") = mixed_warning;
    module.attr("WIDEST_CHANNEL") = channel_selector::widest;
    module.attr("CHANNEL_SKIRT") = channel_filter::skirt;

    py::class_<beam_aim, std::shared_ptr<beam_aim>>(module, "beam_aim")
        .def(py::init(&make_aim));

    py::class_<separator, std::shared_ptr<separator>>(module, "separator")
        .def(py::init<size_t, size_t, size_t, bool>(),
             "num_inputs"_a,
             "window"_a,
             "num_outputs"_a,
             "is_tuner"_a = false)
        .def("add_plans", &add_plans)
        .def("set_front_end_from", &separator::set_front_end_from)
        .def("separate_all", &separate_all)
        .def("take_events", &take_events);

    block_class<separating_block>(module, "separating_block")
        .def(py::init([](std::shared_ptr<separator> kernel) {
            return gnuradio::make_block_sptr<separating_block>(kernel);
        }));

    block_class<channel_selector>(module, "channel_selector")
        .def(py::init([](size_t num_inputs, double output_rate, size_t batch) {
            return gnuradio::make_block_sptr<channel_selector>(
                num_inputs, output_rate, batch);
        }))
        .def("configure", &configure, unlocked);
}
