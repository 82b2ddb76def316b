// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the `estimate` PDUs that wait at a block as NumPy tables, and sends them on with
// more keys. In Python, the PMTs would cost many times what the bearings do.
#include "bindings.h"
#include "outbox.h"
#include "pdu_pool.h"

#include <deque>

namespace {

//! The fields of one PDU that bearings need. They point into the message.
struct estimate {
    pmt::pmt_t message;
    pmt::pmt_t antennas = pmt::PMT_NIL;
    long inputs = 0, subarrays = 0, rank = -2;
    double frequency = NAN;
    bool settling = false;
    const float *snr_db = nullptr, *overlap = nullptr;
    const gr_complex *subspace = nullptr, *noise_shape = nullptr;

    size_t signals() const { return std::max(rank, 0L); }

    bool is_like(const estimate& other) const
    {
        return inputs == other.inputs && subarrays == other.subarrays &&
               (antennas == other.antennas || pmt::equal(antennas, other.antennas));
    }
};

const float* floats(const pmt::pmt_t& value, size_t wanted)
{
    size_t length = 0;
    const float* const found = value ? pmt::f32vector_elements(value, length) : nullptr;
    if (length < wanted)
        throw std::length_error("a vector is too short");
    return found;
}

const gr_complex* complexes(const pmt::pmt_t& value, size_t wanted)
{
    size_t length = 0;
    const gr_complex* const found = pmt::c32vector_elements(value, length);
    if (length != wanted)
        throw std::length_error("a vector has the wrong length");
    return found;
}

class estimate_reader
{
public:
    //! Takes `first` and all that wait behind it, but the oldest beyond `most_waiting`.
    //! Returns how many those were.
    size_t
    receive(gr::basic_block_sptr block, const pmt::pmt_t& first, size_t most_waiting)
    {
        size_t dropped = 0;
        for (auto message = first; message; message = block->delete_head_nowait(d_port)) {
            d_messages.push_back(message);
            if (d_messages.size() - 1 > most_waiting) {
                d_messages.pop_front();
                ++dropped;
            }
        }
        return dropped;
    }

    size_t waiting() const { return d_messages.size(); }

    //! The next estimates that are of one size and tuning, at most `most`. A message that
    //! is no estimate is dropped, with a ValueError.
    py::dict next_batch(size_t most)
    {
        d_batch.clear();
        while (!d_messages.empty() && d_batch.size() < most) {
            const std::optional<estimate> read = parse(d_messages.front());
            if (!d_batch.empty() && !(read && read->is_like(d_batch[0])))
                break;
            d_messages.pop_front();
            if (!read)
                throw py::value_error(
                    "the message is not an estimate from rank_estimator");
            d_batch.push_back(*read);
        }
        return tables();
    }

    //! Publishes the batch. Each dictionary gains the pairs `shared`, the spectrum, and
    //! from each of the tables `per_signal` as many values as the rank. `angles` has one
    //! for each estimate, or NaN, for the stock displays.
    void publish(gr::basic_block_sptr block,
                 const std::map<std::string, double>& shared,
                 const std::map<std::string, packed<float>>& per_signal,
                 const packed<float>& spectra,
                 const packed<float>& angles)
    {
        std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> pairs;
        for (const auto& [key, value] : shared)
            pairs.emplace_back(pmt::intern(key), pmt::from_double(value));
        std::vector<std::pair<pmt::pmt_t, const packed<float>*>> columns;
        for (const auto& [key, table] : per_signal)
            columns.emplace_back(pmt::intern(key), &checked(table, widest()));
        const size_t points = checked(spectra, 0).shape(1);
        const float* const angle = checked(angles, 1).data();

        outbox bearings_out(*block, d_bearings), spectrum_out(*block, d_spectrum);
        outbox angle_out(*block, d_angle), strongest_out(*block, d_strongest);
        const bool wants_angle = !pmt::is_null(block->message_subscribers(d_angle)) ||
                                 !pmt::is_null(block->message_subscribers(d_strongest));
        const py::gil_scoped_release unlocked;
        for (size_t row = 0; row < d_batch.size(); ++row) {
            reusable_pdu& pdu = d_pool.next();
            pdu.begin(pmt::car(d_batch[row].message));
            pmt::pmt_t bearings,
                spectrum = pdu.add(d_spectrum, spectra.data() + row * points, points);
            for (const auto& [key, value] : pairs)
                pdu.add(key, value);
            for (const auto& [key, table] : columns) {
                const float* const values = table->data() + row * table->shape(1);
                const pmt::pmt_t& vector = pdu.add(key, values, d_batch[row].signals());
                if (key == d_bearings)
                    bearings = vector;
            }
            bearings_out.add(pdu.fields(), bearings);
            spectrum_out.add(pdu.fields(), spectrum);
            if (wants_angle && !std::isnan(angle[row])) {
                angle_out.add(d_angle, pmt::from_double(angle[row]));
                strongest_out.add(pmt::PMT_NIL, pmt::init_f32vector(1, angle + row));
            }
        }
        for (outbox* each : { &bearings_out, &spectrum_out, &angle_out, &strongest_out })
            each->send();
    }

private:
    std::optional<estimate> parse(const pmt::pmt_t& message) const
    try {
        estimate read = { message };
        pmt::pmt_t snr_db, overlap, noise_shape;
        for (pmt::pmt_t rest = pmt::car(message); rest != pmt::PMT_NIL;
             rest = pmt::cdr(rest)) {
            const pmt::pmt_t pair = pmt::car(rest), key = pmt::car(pair);
            if (key == d_rank)
                read.rank = pmt::to_long(pmt::cdr(pair));
            else if (key == d_inputs)
                read.inputs = pmt::to_long(pmt::cdr(pair));
            else if (key == d_subarrays)
                read.subarrays = pmt::to_long(pmt::cdr(pair));
            else if (key == d_frequency)
                read.frequency = pmt::to_double(pmt::cdr(pair));
            else if (key == d_settling)
                read.settling = pmt::to_bool(pmt::cdr(pair));
            else if (key == d_antennas)
                read.antennas = pmt::cdr(pair);
            else if (key == d_snr_db)
                snr_db = pmt::cdr(pair);
            else if (key == d_overlap)
                overlap = pmt::cdr(pair);
            else if (key == d_noise_shape)
                noise_shape = pmt::cdr(pair);
        }
        if (read.inputs < 1 || read.inputs > 256 || read.subarrays < 1 ||
            read.subarrays > 256 || read.rank < -1 || read.rank > read.inputs)
            return {};
        read.subspace = complexes(pmt::cdr(message), read.signals() * read.inputs);
        read.snr_db = floats(snr_db, read.signals());
        read.overlap = floats(overlap, read.signals());
        if (noise_shape)
            read.noise_shape = complexes(noise_shape, read.inputs * read.inputs);
        return read;
    } catch (const std::logic_error&) { // as PMT's errors are
        return {};
    }

    size_t widest() const
    {
        size_t most = 0;
        for (const estimate& each : d_batch)
            most = std::max(most, each.signals());
        return most;
    }

    const packed<float>& checked(const packed<float>& table, size_t width) const
    {
        if (table.ndim() != 2 || size_t(table.shape(0)) != d_batch.size() ||
            size_t(table.shape(1)) < width)
            throw std::invalid_argument(
                "a table must have a whole row for each estimate");
        return table;
    }

    //! A row for each estimate. `fill` gets it as zeros.
    template <typename T, typename Fill>
    py::array_t<T> table(std::vector<size_t> shape, Fill fill) const
    {
        shape.insert(shape.begin(), d_batch.size());
        py::array_t<T> made(shape);
        T* const values = made.mutable_data();
        std::fill_n(values, made.size(), T());
        for (size_t row = 0, width = made.size() / shape[0]; row < shape[0]; ++row)
            fill(d_batch[row], values + row * width);
        return made;
    }

    py::dict tables() const
    {
        using complex = std::complex<double>;
        using row = const estimate&;
        const size_t n = d_batch.at(0).inputs, width = widest();
        py::dict made;
        made["num_inputs"] = n;
        made["subarrays"] = d_batch[0].subarrays;
        made["antennas"] = d_batch[0].antennas;
        made["rank"] = table<int64_t>({}, [](row from, auto to) { *to = from.rank; });
        made["frequency"] =
            table<double>({}, [](row from, auto to) { *to = from.frequency; });
        made["settling"] =
            table<bool>({}, [](row from, auto to) { *to = from.settling; });
        made["snr_db"] = table<double>({ width }, [](row from, auto to) {
            std::copy_n(from.snr_db, from.signals(), to);
        });
        made["overlap"] = table<double>({ width }, [](row from, auto to) {
            std::copy_n(from.overlap, from.signals(), to);
        });
        made["vectors"] = table<complex>({ width, n }, [n](row from, auto to) {
            std::copy_n(from.subspace, from.signals() * n, to);
        });
        made["noise_columns"] = py::none();
        if (std::any_of(
                d_batch.begin(), d_batch.end(), [](row e) { return e.noise_shape; }))
            made["noise_columns"] = table<complex>({ n, n }, [n](row from, auto to) {
                if (from.noise_shape)
                    std::copy_n(from.noise_shape, n * n, to);
                else
                    for (size_t i = 0; i < n; ++i)
                        to[i * n + i] = 1;
            });
        return made;
    }

    const pmt::pmt_t d_port = pmt::mp("estimate"), d_bearings = pmt::mp("bearings"),
                     d_spectrum = pmt::mp("spectrum"), d_rank = pmt::mp("rank"),
                     d_inputs = pmt::mp("num_inputs"), d_subarrays = pmt::mp("subarrays"),
                     d_frequency = pmt::mp("frequency"), d_settling = pmt::mp("settling"),
                     d_snr_db = pmt::mp("snr_db"), d_overlap = pmt::mp("overlap"),
                     d_noise_shape = pmt::mp("noise_shape"),
                     d_antennas = pmt::mp("antennas"), d_angle = pmt::mp("angle"),
                     d_strongest = pmt::mp("strongest");
    std::deque<pmt::pmt_t> d_messages;
    std::vector<estimate> d_batch;
    pdu_pool d_pool;
};

} // namespace

void bind_estimate_reader(py::module_& module)
{
    py::class_<estimate_reader>(module, "estimate_reader")
        .def(py::init())
        .def("receive", &estimate_reader::receive)
        .def("waiting", &estimate_reader::waiting)
        .def("next_batch", &estimate_reader::next_batch)
        .def("publish", &estimate_reader::publish);
}
