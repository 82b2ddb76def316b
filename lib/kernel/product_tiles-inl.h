// SPDX-License-Identifier: GPL-3.0-or-later
// Sums of x_i conj(x_j) along time, a tile of channel pairs at once, held in registers.
// outer_products.cc includes this file once for each vector target.

#if HWY_TARGET != HWY_SCALAR
HWY_BEFORE_NAMESPACE();
namespace gr::mmrank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <typename Real, bool Complex>
class product_tiles
{
public:
    //! Adds to `folded`. Each channel has `floats` values, at least a vector's worth.
    static void add(const float* const* channels, size_t n, size_t floats, double* folded)
    {
        // Short runs bound the rounding, and keep a tile's rows in the cache.
        const size_t runs = (floats + longest_run - 1) / longest_run;
        const size_t run = (floats / runs + lanes - 1) / lanes * lanes;
        for (size_t begin = 0; begin < floats;) {
            const size_t end = floats - begin < run + run / 2 ? floats : begin + run;
            product_tiles{ channels, n, begin, end, folded }.add_run();
            begin = end;
        }
    }

    const float* const* channels;
    size_t n, begin, end;
    double* folded;

private:
    using tag = hn::ScalableTag<Real>;
    using vector = hn::Vec<tag>;
    static constexpr size_t lanes = hn::MaxLanes(tag());
    static constexpr size_t longest_run = 128 * lanes;
    static constexpr bool has_32_registers = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;
    static constexpr size_t tile_rows = has_32_registers ? 4 : 3;

    void add_run() const
    {
        // The first rows take the remainder, so that all later tiles are full height.
        size_t first = (n - 1) % tile_rows + 1;
        if (first == 1 && has_32_registers && n > 1)
            first += tile_rows;
        add_first_tile<tile_rows + 1>(first);
        for (size_t row = first; row < n; row += tile_rows) {
            add_tile<tile_rows, tile_rows, true>(row, row);
            for (size_t column = 0; column + 1 < row; column += 2)
                add_tile<tile_rows, 2, false>(row, column);
            if (row % 2)
                add_tile<tile_rows, 1, false>(row, row - 1);
        }
    }

    template <size_t Size>
    void add_first_tile(size_t size) const
    {
        if (size == Size)
            add_tile<Size, Size, true>(0, 0);
        else if constexpr (Size > 1)
            add_first_tile<Size - 1>(size);
    }

    static HWY_INLINE vector load(const float* from)
    {
        if constexpr (sizeof(Real) == sizeof(float))
            return hn::LoadU(tag(), from);
        else
            return hn::PromoteTo(tag(), hn::LoadU(hn::Rebind<float, tag>(), from));
    }

    //! Moves each lane up by `turn`, round the vector's end.
    static HWY_INLINE vector turned(vector v, size_t turn)
    {
        const hn::RebindToSigned<tag> d;
        const auto from = hn::And(hn::Iota(d, lanes - turn), hn::Set(d, lanes - 1));
        return hn::TableLookupLanes(v, hn::IndicesFromVec(tag(), from));
    }

    // Samples stay interleaved. `straight` sums re*re and im*im in alternate lanes, and
    // `crossed` sums re*im and im*re.
    template <size_t Rows, size_t Columns, bool Diagonal>
    struct tile {
        vector straight[Rows][Columns], crossed[Rows][Columns];
        const float *rows[Rows], *columns[Columns];

        tile() {} // GCC would not give an implicit one the vector target

        template <bool Masked>
        HWY_INLINE void step(size_t at, hn::Mask<tag> keep, size_t turn = 0)
        {
            vector row[Rows];
#pragma GCC unroll 8
            for (size_t i = 0; i < Rows; ++i)
                row[i] = Masked
                             ? turned(hn::IfThenElseZero(keep, load(rows[i] + at)), turn)
                             : load(rows[i] + at);
#pragma GCC unroll 8
            for (size_t j = 0; j < Columns; ++j) {
                vector column = Diagonal ? row[j] : load(columns[j] + at);
                if constexpr (Masked && !Diagonal)
                    column = turned(column, turn);
#pragma GCC unroll 8
                for (size_t i = Diagonal ? j : 0; i < Rows; ++i)
                    straight[i][j] = hn::MulAdd(row[i], column, straight[i][j]);
                if constexpr (Complex) {
                    const vector swapped = hn::Reverse2(tag(), column);
#pragma GCC unroll 8
                    for (size_t i = Diagonal ? j + 1 : 0; i < Rows; ++i)
                        crossed[i][j] = hn::MulAdd(row[i], swapped, crossed[i][j]);
                }
            }
        }
    };

    template <size_t Rows, size_t Columns, bool Diagonal>
    HWY_NOINLINE void add_tile(size_t row, size_t column) const
    {
        const tag d;
        tile<Rows, Columns, Diagonal> sums;
#pragma GCC unroll 8
        for (size_t i = 0; i < Rows; ++i) {
            sums.rows[i] = channels[row + i];
#pragma GCC unroll 8
            for (size_t j = 0; j < Columns; ++j) {
                sums.columns[j] = channels[column + j];
                sums.straight[i][j] = sums.crossed[i][j] = hn::Zero(d);
            }
        }

        // A masked first step aligns the loads. A masked last one backs up to fit. Both
        // are turned so that the same samples share a lane wherever they lie in memory,
        // and the rounding is the same every time.
        const size_t past_boundary =
            uintptr_t(channels[0] + begin) / sizeof(float) % lanes;
        const size_t head = (lanes - past_boundary) % lanes & ~size_t(Complex);
        if (head)
            sums.template step<true>(begin, hn::FirstN(d, head), lanes - head);
        size_t at = begin + head;
        for (; at + lanes <= end; at += lanes)
            sums.template step<false>(at, hn::FirstN(d, lanes));
        if (at < end)
            sums.template step<true>(
                end - lanes, hn::Not(hn::FirstN(d, at + lanes - end)), end - at);

        const vector signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
#pragma GCC unroll 8
        for (size_t j = 0; j < Columns; ++j) {
#pragma GCC unroll 8
            for (size_t i = Diagonal ? j : 0; i < Rows; ++i) {
                const bool on_diagonal = Diagonal && i == j;
                const double re = total(sums.straight[i][j]);
                const double im =
                    Complex && !on_diagonal ? total(sums.crossed[i][j] * signs) : 0;
                folded[(row + i) * n + column + j] += re + im;
                if (!on_diagonal)
                    folded[(column + j) * n + row + i] += re - im;
            }
        }
    }

    // Adding half to half rounds alike at any turn. NEON's own sum adds neighbours.
    static HWY_INLINE double total(vector v)
    {
        if constexpr (lanes * sizeof(Real) > 16)
            return hn::GetLane(hn::SumOfLanes(tag(), v));
        for (size_t turn = lanes / 2; turn; turn /= 2)
            v += turned(v, turn);
        return hn::GetLane(v);
    }
};

} // namespace gr::mmrank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
