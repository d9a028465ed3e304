// SPDX-License-Identifier: GPL-3.0-or-later
// What locking, threads and length do to our own speed and memory.
#include "link.h"

#include <gnuradio/convcode/presets.h>

#include <malloc.h>

namespace bench {
namespace {

using cc::Termination;

Result lock(bool has_signal)
{
    Link link(cc::preset("dvb-1/2"), Termination::streaming, 1, 1 << 20, 2.5);
    const auto decoder = cc::make_locking_viterbi(link.code);
    std::vector<float> received;
    cc::StreamOutput out;
    const auto refresh = [&] {
        link.refresh();
        received = has_signal ? link.soft : noisy(random_bits(link.soft.size()), 2.5, 0.5);
    };
    const auto run = [&] {
        out.bytes.clear();
        out.events.clear();
        decoder->push(received.data(), received.size(), out);
        decoder->finish(out, false);
    };
    Contender locking{run, link.frame_bits}, plain = link.ours();
    if (has_signal)
        locking.errors = [&] { return link.errors_of(out.bytes.data()); };
    else
        plain.errors = nullptr;
    return compare(refresh, locking, plain, 15);
}

Result on_two_threads()
{
    constexpr std::size_t bits = 1 << 24;
    Link one(cc::preset("dvb-1/2"), Termination::streaming, 1, bits, 2.5);
    cc::ViterbiOptions options;
    options.threads = 2;
    Link two(one.code, Termination::streaming, 1, bits, 2.5, options);
    one.refresh();
    two.payload = one.payload;
    two.soft = one.soft;
    return compare(nullptr, two.ours(), one.ours(), 9, nullptr, Clock::wall);
}

double heap_megabytes()
{
    const auto heap = mallinfo2();
    return 1e-6 * static_cast<double>(heap.uordblks + heap.hblkhd);
}

//! One stream made of the link's tail-biting frame over and over, and the most heap that it took.
Contender repeated(const Link& link, std::size_t times, double& megabytes)
{
    const auto run = [&link, &megabytes, times] {
        const double before = heap_megabytes();
        const auto decoder = cc::make_stream_viterbi(cc::Code(link.code.registers()));
        cc::StreamOutput out;
        for (std::size_t i = 0; i < times; ++i) {
            out.bytes.clear();
            decoder->push(link.soft.data(), link.soft.size(), out);
            decoder->drain(out);
        }
        megabytes = heap_megabytes() - before; // its buffers only grow
    };
    return {run, times * link.frame_bits};
}

Result ten_times_longer(const cc::Code& code, std::size_t bits)
{
    Link link(code, Termination::tail_biting, 1, quick() ? 2048 : bits / 10, 2.5);
    double longer = 0, shorter = 0;
    Result result = compare([&] { link.refresh(); }, repeated(link, quick() ? 2 : 100, longer),
                            repeated(link, quick() ? 1 : 10, shorter), 3);
    result.ours.megabytes = longer;
    result.peer.megabytes = shorter;
    return result;
}

const Row rows[] = {
    {100, "lock-locked", "K=7 r=1/2, locked", "ours, without sync", [] { return lock(true); }},
    {101, "lock-searching", "K=7 r=1/2, searching", "ours, without sync",
     [] { return lock(false); }},
    {110, "threads", "K=7 r=1/2, two threads, wall time", "ours, one thread", on_two_threads},
    {120, "length-k7", "K=7 r=1/2, 1e8 bits", "ours, 1e7 bits",
     [] { return ten_times_longer(cc::preset("dvb-1/2"), 10'000'000); }},
    {121, "length-k15", "K=15 r=1/6, 1e6 bits", "ours, 1e5 bits",
     [] { return ten_times_longer(cc::Code(cc::preset("cassini").registers()), 100'000); }},
};

} // namespace
} // namespace bench
