// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/tile_detector.h"

#include "bindings.h"
#include "kernel/outline.h"

using namespace gr::mmrank;

namespace {

void require(bool holds, const char* what)
{
    if (!holds)
        throw std::invalid_argument(what);
}

template <typename T>
std::vector<T> listed(const packed<T>& values)
{
    return { values.data(), values.data() + values.size() };
}

// Channel i is row rows[i], read from its sample starts[i].
void split(channeliser& bank,
           const py::array& samples,
           const std::vector<size_t>& rows,
           const std::vector<size_t>& starts)
{
    const tile_plane& plane = bank.plane();
    const bool right_type = bank.is_real()
                                ? py::isinstance<py::array_t<float>>(samples)
                                : py::isinstance<py::array_t<gr_complex>>(samples);
    require(right_type && samples.ndim() == 2 &&
                samples.strides(1) == samples.itemsize() &&
                rows.size() == plane.channels() && starts.size() == rows.size(),
            "samples must be one contiguous single-precision row per input");
    const size_t length = (plane.length(along_frames) + channeliser::taper_frames - 1) *
                          plane.length(along_bands);
    std::vector<const float*> inputs;
    for (size_t i = 0; i < rows.size(); ++i) {
        require(starts[i] + length <= size_t(samples.shape(1)),
                "samples must hold every frame");
        inputs.push_back(static_cast<const float*>(samples.data(rows[i], starts[i])));
    }
    const py::gil_scoped_release unlocked;
    bank.split(inputs.data());
}

// For each start, the share that clips of so many samples from there.
py::array_t<double>
clipped(const py::array& samples, const packed<int64_t>& starts, size_t length)
{
    require(samples.ndim() == 2 && samples.strides(1) == samples.itemsize() &&
                (py::isinstance<py::array_t<float>>(samples) ||
                 py::isinstance<py::array_t<gr_complex>>(samples)),
            "samples must be one contiguous single-precision row per input");
    py::array_t<double> made(starts.size());
    for (py::ssize_t k = 0; k < starts.size(); ++k) {
        const int64_t start = starts.data()[k];
        require(start >= 0 && start + length <= size_t(samples.shape(1)),
                "starts must lie within the samples");
        double total = 0;
        for (py::ssize_t row = 0; row < samples.shape(0); ++row)
            total += clipped_share(static_cast<const float*>(samples.data(row, start)),
                                   length * samples.itemsize() / sizeof(float));
        made.mutable_at(k) = total / samples.shape(0);
    }
    return made;
}

// A view, as frames by bands by channels.
py::array cells(const py::object& self)
{
    tile_plane& plane = self.cast<channeliser&>().plane();
    const size_t size = sizeof(gr_complex), n = plane.channels();
    return py::array_t<gr_complex>(
        { plane.length(along_frames), plane.length(along_bands), n },
        { plane.frame_pitch() * size, n * size, size },
        plane.cell(0, 0),
        self);
}

// The mean of x^H G x in each band, for each of up to `most_rows` stretches of time.
py::array_t<float>
powers(channeliser& bank, const packed<gr_complex>& gram, size_t most_rows)
{
    const tile_plane& plane = bank.plane();
    const auto& grid = plane.strips(along_frames);
    const size_t n = plane.channels(), bands = grid.count[0], size = plane.sum_size();
    require(size_t(gram.size()) == n * n && most_rows, "gram must fit the channels");
    std::vector<float> probe(size);
    for (size_t k = 0; k < n * n; ++k)
        probe[k] = gram.data()[k].real() + gram.data()[k].imag();
    const size_t rows = std::min(most_rows, grid.count[1]);
    py::array_t<float> made({ rows, bands });
    for (size_t row = 0; row < rows; ++row) {
        const size_t first = row * grid.count[1] / rows,
                     stop = (row + 1) * grid.count[1] / rows;
        float* const out = made.mutable_data(row);
        for (size_t band = 0; band < bands; ++band) {
            float power = 0, count = 0;
            for (size_t strip = first; strip < stop; ++strip) {
                const float* const sum = &grid.sums[(strip * bands + band) * size];
                power += plane.power(probe.data(), sum), count += plane.cells(sum);
            }
            out[band] = power / count;
        }
    }
    return made;
}

// As emitters.detect.Tiles.
py::tuple detect(tile_detector& detector)
{
    {
        const py::gil_scoped_release unlocked;
        detector.detect();
    }
    const auto& tiles = detector.tiles();
    const size_t count = tiles.size(), n = detector.plane().channels(), two = 2;
    size_t most = 1;
    for (const found_tile& tile : tiles)
        most = std::max(most, tile.fit.rank);
    py::array_t<int64_t> bands({ count, two }), frames({ count, two }), rank(count);
    py::array_t<double> cells(count), snapshots(count), noise(count), distortion(count);
    py::array_t<double> values({ count, n }), snr({ count, n }), turn({ count, two });
    py::array_t<gr_complex> vectors({ count, most, n });
    py::array_t<bool> is_coherent(count);
    for (size_t k = 0; k < count; ++k) {
        const found_tile& tile = tiles[k];
        for (const axis way : { along_bands, along_frames }) {
            int64_t* const edges = (way == along_bands ? bands : frames).mutable_data(k);
            edges[0] = tile.box.first[way], edges[1] = tile.box.stop[way];
            turn.mutable_at(k, int(way)) = tile.turn[way];
        }
        rank.mutable_at(k) = tile.fit.rank;
        cells.mutable_at(k) = tile.fit.cells;
        snapshots.mutable_at(k) = tile.fit.snapshots;
        noise.mutable_at(k) = tile.fit.noise(tile.fit.rank);
        distortion.mutable_at(k) = tile.distortion;
        is_coherent.mutable_at(k) = tile.is_coherent;
        // In a few cells the noise can seem far too low.
        for (size_t i = 0; i < n; ++i)
            snr.mutable_at(k, i) =
                std::max(tile.fit.values[i] / std::max(noise.at(k), 0.5) - 1, 1e-4);
        std::copy_n(tile.fit.values.begin(), n, values.mutable_data(k));
        std::copy_n(tile.fit.vectors.begin(), most * n, vectors.mutable_data(k));
    }
    const auto& levels = detector.levels();
    return py::make_tuple(bands,
                          frames,
                          rank,
                          cells,
                          snapshots,
                          noise,
                          distortion,
                          values,
                          snr,
                          vectors,
                          turn,
                          is_coherent,
                          py::array_t<float>(levels.size(), levels.data()));
}

// Beam k listens in tile tiles[k]. Gives its power in each band, and in each frame.
py::tuple profiles(const tile_detector& detector,
                   const packed<int64_t>& tiles,
                   const packed<gr_complex>& beams)
{
    const size_t count = tiles.size(), n = detector.plane().channels();
    require(size_t(beams.size()) == count * n, "there must be a beam for each tile");
    py::tuple both(2);
    for (const axis way : { along_bands, along_frames }) {
        py::array_t<float> made({ count, detector.plane().length(way) });
        std::fill_n(made.mutable_data(), made.size(), 0.0f);
        for (size_t k = 0; k < count; ++k)
            detector.add_profile(detector.tiles().at(tiles.data()[k]),
                                 beams.data() + k * n,
                                 way,
                                 made.mutable_data(k));
        both[size_t(way)] = made;
    }
    return both;
}

// The fields of `outline` in rows, with a column for each spectrum.
py::array_t<double> outlines(const packed<float>& spectra)
{
    require(spectra.ndim() == 2 && spectra.shape(1) > 0, "spectra must be rows of bands");
    py::array_t<double> made({ py::ssize_t(5), spectra.shape(0) });
    for (py::ssize_t k = 0; k < spectra.shape(0); ++k) {
        const outline found = outline_of(spectra.data(k), spectra.shape(1));
        const double fields[] = {
            found.low, found.high, found.centre, found.energy, found.peak
        };
        for (int field = 0; field < 5; ++field)
            made.mutable_at(field, k) = fields[field];
    }
    return made;
}

// For each row, as a whole number with frame 0 in its lowest bit. It is never 0.
py::list
frames_on(const packed<float>& powers, const std::vector<double>& widths, double share)
{
    require(powers.ndim() == 2 && size_t(powers.shape(0)) == widths.size(),
            "there must be a width for each row");
    const auto from_bytes = py::type::of(py::int_()).attr("from_bytes");
    py::list made;
    for (size_t k = 0; k < widths.size(); ++k) {
        std::string bits(powers.shape(1) / 8 + 1, 0);
        mark_frames_on(powers.data(k), powers.shape(1), widths[k], share, bits.data());
        bits[0] |= bits.find_first_not_of('\0') == bits.npos;
        made.append(from_bytes(py::bytes(bits), "little"));
    }
    return made;
}

} // namespace

void bind_tile_detector(py::module_& module)
{
    py::class_<channeliser>(module, "channeliser")
        .def(py::init([](size_t channels,
                         size_t bands,
                         size_t frames,
                         bool real,
                         const packed<gr_complex>& factors,
                         const packed<gr_complex>& mixing) {
            return std::make_unique<channeliser>(
                channels, bands, frames, real, listed(factors), listed(mixing));
        }))
        .def_readonly_static("taper_frames", &channeliser::taper_frames)
        .def("split", &split)
        .def("cells", &cells)
        .def("powers", &powers)
        .def("dc", &channeliser::dc);

    py::class_<tile_detector>(module, "tile_detector")
        .def(py::init([](channeliser& bank,
                         const packed<double>& gaps,
                         double false_alarm,
                         double tolerance,
                         double noise_snapshots,
                         double leakage,
                         double distortion,
                         double least_noise,
                         size_t max_rank,
                         size_t most_tiles) {
                 require(gaps.ndim() == 3, "gaps must have three axes");
                 const tile_rule rule{ listed(gaps), size_t(gaps.shape(1)), false_alarm,
                                       tolerance,    noise_snapshots,       leakage,
                                       distortion,   least_noise,           max_rank };
                 return std::make_unique<tile_detector>(bank, rule, most_tiles);
             }),
             py::keep_alive<1, 2>(),
             py::arg("bank"),
             py::arg("gaps"),
             py::arg("false_alarm"),
             py::arg("tolerance"),
             py::arg("noise_snapshots"),
             py::arg("leakage"),
             py::arg("distortion"),
             py::arg("least_noise"),
             py::arg("max_rank"),
             py::arg("most_tiles"))
        .def("detect", &detect)
        .def("profiles", &profiles);

    module.def("outlines", &outlines);
    module.def("frames_on", &frames_on);
    module.def("clipped", &clipped);
}
