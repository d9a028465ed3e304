// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_runner.h"
#include "base/errors.h"
#include "blocks/framing/block_life.h"

#include <gnuradio/convcode/pdu_block.h>
#include <gnuradio/io_signature.h>

namespace gr::convcode {
namespace {

void check_vector(const pmt::pmt_t& vector, ItemType type)
{
    const bool floats = size_of(type) == sizeof(float), is_signed = type == ItemType::int8;
    // GNU Radio's stock blocks put signed bytes into u8vectors.
    if (floats ? !pmt::is_f32vector(vector)
               : !pmt::is_u8vector(vector) && !(is_signed && pmt::is_s8vector(vector)))
        refuse("its data is not a vector of ", floats ? "float32" : "bytes", "; check input_type");
}

//! A message that only makes the block look at the PDUs that wait.
const pmt::pmt_t& reminder()
{
    static const pmt::pmt_t message = pmt::cons(pmt::PMT_NIL, pmt::PMT_NIL);
    return message;
}

} // namespace

pdu_block::pdu_block(const std::string& name, std::shared_ptr<FrameCoder> coder, bool packed,
                     std::optional<bool> packed_coded)
    : gr::block(name, gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
      runner_(std::make_unique<FrameRunner>(std::move(coder), packed, packed_coded, d_logger)),
      life_(std::make_unique<BlockLife>())
{
    warn_if_catastrophic(runner_->coder.get(), *d_logger);
    const pmt::pmt_t in = pmt::mp("in"), out = pmt::mp("out");
    message_port_register_in(in);
    message_port_register_in(puncture_key());
    message_port_register_out(out);
    set_msg_handler(in, [this](const pmt::pmt_t& pdu) {
        const std::lock_guard lock(mutex_);
        if (!pmt::eq(pdu, reminder()))
            waiting_.push_back(pdu);
        code_waiting();
    });
    set_msg_handler(puncture_key(), [this](const pmt::pmt_t& request) {
        const std::lock_guard lock(mutex_);
        runner_->changes.add(request);
    });
}

pdu_block::~pdu_block() = default;

void pdu_block::set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit)
{
    const std::lock_guard lock(mutex_);
    runner_->changes.add({puncturing, bit});
}

std::uint64_t pdu_block::dropped_frames() const
{
    const std::lock_guard lock(mutex_);
    return runner_->drops.count();
}

bool pdu_block::start()
{
    const std::lock_guard lock(mutex_);
    if (life_->starts_again(*this) && runner_->restart())
        announced_ = pmt::pmt_t();
    if (!waiting_.empty())
        _post(pmt::mp("in"), reminder());
    return true;
}

bool pdu_block::stop()
{
    const std::lock_guard lock(mutex_);
    life_->stops(*this);
    runner_->conclude();
    return true;
}

void pdu_block::code_waiting()
{
    static const pmt::pmt_t out = pmt::mp("out");
    const InterruptScope scope = life_->watch_for_stop();
    for (; !waiting_.empty(); waiting_.pop_front()) {
        try {
            InterruptScope::poll();
            message_port_pub(out, code_pdu(waiting_.front()));
        } catch (const Stopped&) {
            return;
        } catch (const std::exception& error) {
            runner_->drops.drop(error.what());
        }
    }
}

pmt::pmt_t pdu_block::code_pdu(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu)))
        refuse("it is not a PDU, a pair of a dictionary and a vector");
    FrameCoder& coder = *runner_->coder;
    const Ports ports = coder.ports();
    const pmt::pmt_t vector = pmt::cdr(pdu);
    check_vector(vector, ports.input);

    pmt::pmt_t metadata = pmt::car(pdu);
    if (ports.knows_puncturing && pmt::dict_has_key(metadata, puncture_key()))
        runner_->changes.add(pmt::dict_ref(metadata, puncture_key(), pmt::PMT_NIL), true);
    if (const pmt::pmt_t told = runner_->apply_changes(false))
        announced_ = told;
    // On every PDU, so that losing one does not lose the change.
    if (announced_)
        metadata = pmt::dict_add(metadata, puncture_key(), announced_);

    const std::size_t length = pmt::length(vector);
    const std::size_t payload = runner_->payload_bits(length * (runner_->packing.input ? 8 : 1));
    std::size_t bytes = 0;
    const void* in = pmt::uniform_vector_elements(vector, bytes);
    std::vector<std::uint8_t> unpacked;
    if (runner_->packing.input) {
        unpacked.resize(8 * length);
        unpack_bits(static_cast<const std::uint8_t*>(in), length, unpacked.data());
        in = unpacked.data();
    } else if (const std::string mistake = input_mistake(ports, in, length);
               !mistake.empty() && !std::exchange(warned_of_input_, true)) {
        d_logger->warn("{}", mistake);
    }

    const std::size_t items = coder.output_items(payload);
    pmt::pmt_t coded = ports.output == ItemType::float32 ? pmt::make_f32vector(items, 0)
                                                         : pmt::make_u8vector(items, 0);
    void* out = pmt::uniform_vector_writable_elements(coded, bytes);
    FrameReport report;
    if (!runner_->packing.input)
        runner_->check_padding(in, length, payload);
    runner_->process(in, 1, payload, out, &report);
    runner_->bits_begun += payload;
    if (report.failed)
        refuse(gave_up);
    if (runner_->packing.output) {
        auto* bits = static_cast<std::uint8_t*>(out);
        pack_bits(bits, items, bits);
        coded = pmt::init_u8vector((items + 7) / 8, bits);
    }
    for (const auto& [key, value] : entries_of(report))
        metadata = pmt::dict_add(metadata, key, value);
    return pmt::cons(metadata, coded);
}

} // namespace gr::convcode
