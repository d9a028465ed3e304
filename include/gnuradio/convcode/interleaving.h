// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/stream_coder.h>

namespace gr::convcode {

namespace limits {
constexpr std::size_t reordered_items = std::size_t{1} << 24; //!< of a block, or of a total delay
constexpr std::size_t delay_lines = std::size_t{1} << 16;
} // namespace limits

/*!
 * The order in which coded items are sent; Python's Interleaver. It is immutable, cheap to copy and
 * safe to share between threads. It either works on blocks, or is endless and made of delay lines.
 */
class CONVCODE_CORE_API Reordering {
public:
    using Indices = std::vector<std::uint32_t>;

    /*!
     * sent[i] = coded[indices[i]], for blocks of `length` coded items; by default the highest index
     * is the last. An index may repeat or be missing. Those from `length` on send `fixed_bits`,
     * such as a marker that is spread over the block.
     */
    explicit Reordering(Indices indices, std::optional<std::size_t> length = {},
                        std::vector<std::uint8_t> fixed_bits = {});
    //! Written by rows and read by columns.
    static Reordering block(std::size_t rows, std::size_t columns);
    //! Endless: items go to the branches in turn, and branch b holds cells[b] items.
    static Reordering delay_lines(Indices cells);
    //! Delay lines of which branch b holds b * delay items.
    static Reordering convolutional(std::size_t branches, std::size_t delay);

    bool is_endless() const { return !cells().empty(); }
    const Indices& cells() const;
    //! Items by which interleaving and then deinterleaving delay an endless stream.
    std::size_t delay() const;

    //! The coded and the sent items of a block; 0 if endless.
    std::size_t length() const;
    std::size_t sent_length() const { return indices().size(); }
    const Indices& indices() const;
    const std::vector<std::uint8_t>& fixed_bits() const;
    //! Every coded item is sent exactly once, so undo() neither adds nor erases.
    bool sends_each_once() const;
    //! Where a coded item is first sent. If it never is, where its nearest later neighbour is.
    std::size_t place_of(std::size_t index) const;

    //! Interleaves blocks that lie end to end. `in` and `out` must not overlap.
    void apply(ItemType type, const void* in, std::size_t blocks, void* out) const;
    /*!
     * Deinterleaves them. Repeats are added, items that were not sent are erased, and fixed bits
     * are left out. Soft bytes saturate, and hard bits go by the majority.
     */
    void undo(ItemType type, const void* in, std::size_t blocks, void* out) const;

private:
    struct Tables;
    Reordering() = default;
    std::shared_ptr<const Tables> tables_;
};

//! How LTE sends one turbo-coded block. Lengths are in bits.
struct LteRateMatching {
    std::size_t frame_bits; //!< fillers and CRC included
    std::size_t sent_bits;
    int rv = 0; //!< the redundancy version
    std::size_t filler_bits = 0;
    std::optional<std::size_t> buffer_limit = {}; //!< Ncb
};

//! For the frames of turbo_preset("lte", frame_bits); 3GPP TS 36.212, 5.1.4.1.
CONVCODE_CORE_API Reordering lte_turbo_rate_matcher(const LteRateMatching& matching);
//! For tail-biting frames of preset("lte"); 3GPP TS 36.212, 5.1.4.2.
CONVCODE_CORE_API Reordering lte_tail_biting_rate_matcher(std::size_t frame_bits,
                                                          std::size_t sent_bits);

enum class Direction { interleave, deinterleave };

/*!
 * Its "payload" is the coded items, and a frame is any number of whole blocks. Delay lines carry on
 * from frame to frame.
 */
CONVCODE_CORE_API std::shared_ptr<FrameCoder>
make_frame_reorderer(const Reordering& order, Direction direction, ItemType type);

/*!
 * For an endless order. Each item in gives one out, unless `whole_stream` is set: then the
 * interleaver ends with delay() more items, and the deinterleaver leaves out its first delay().
 */
CONVCODE_CORE_API std::shared_ptr<StreamCoder> make_stream_reorderer(const Reordering& order,
                                                                     Direction direction,
                                                                     ItemType type,
                                                                     bool whole_stream);

} // namespace gr::convcode
