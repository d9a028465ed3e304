// SPDX-License-Identifier: GPL-3.0-or-later
// Usage: convcode-bench [--quick] [ID...]. Prints a line of JSON for each row whose id starts so.
#include "harness.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <map>

namespace bench {
namespace {

struct Entry {
    const char *id, *work, *peer;
    Result (*measure)();
};

std::multimap<int, Entry>& rows()
{
    static std::multimap<int, Entry> all;
    return all;
}

bool is_quick = false;

double now(Clock clock)
{
    timespec time{};
    clock_gettime(clock == Clock::cpu ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_MONOTONIC, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

template <class Number>
std::string json(std::optional<Number> number)
{
    return number ? std::to_string(*number) : "null";
}

void print(const Entry& row, const Result& result)
{
    std::cout << R"({"id": ")" << row.id << R"(", "work": ")" << row.work << R"(", "peer": ")"
              << row.peer << R"(", "simd": ")" << gr::convcode::simd_target()
              << R"(", "mbit_per_s": )" << result.ours.mbit_per_s << R"(, "peer_mbit_per_s": )"
              << result.peer.mbit_per_s << R"(, "errors": )" << json(result.ours.errors)
              << R"(, "peer_errors": )" << json(result.peer.errors) << R"(, "ml_errors": )"
              << json(result.ml_errors) << R"(, "megabytes": )" << json(result.ours.megabytes)
              << R"(, "peer_megabytes": )" << json(result.peer.megabytes) << R"(, "note": ")"
              << result.note << "\"}\n"
              << std::flush;
}

} // namespace

Row::Row(int order, const char* id, const char* work, const char* peer,
         Result (*measure)()) noexcept
{
    rows().emplace(order, Entry{id, work, peer, measure});
}

bool quick() { return is_quick; }

Result compare(const std::function<void()>& refresh, const Contender& ours, const Contender& peer,
               int rounds, const std::function<std::size_t()>& ml_errors, Clock clock)
{
    Result result;
    for (int round = 0; round < (quick() ? 1 : rounds); ++round) {
        const bool is_new = refresh || round == 0;
        if (refresh)
            refresh();
        for (const auto& [side, score] : {std::pair(&ours, &result.ours), {&peer, &result.peer}}) {
            const double start = now(clock);
            side->run();
            const double speed = 1e-6 * static_cast<double>(side->bits) / (now(clock) - start);
            score->mbit_per_s = std::max(score->mbit_per_s, speed);
            if (!is_new || !side->errors)
                continue;
            const std::size_t errors = side->errors();
            if (errors > side->bits / 4)
                throw std::runtime_error(side == &ours ? "we did not decode"
                                                       : "the peer did not decode");
            score->errors = score->errors.value_or(0) + errors;
        }
        if (is_new && ml_errors)
            result.ml_errors = result.ml_errors.value_or(0) + ml_errors();
    }
    return result;
}

std::mt19937_64& generator()
{
    static std::mt19937_64 instance(1);
    return instance;
}

Bits random_bits(std::size_t count)
{
    Bits bits(count);
    for (auto& bit : bits)
        bit = generator()() & 1;
    return bits;
}

double noise_sigma(double ebn0_db, double rate)
{
    return std::sqrt(0.5 / (rate * std::pow(10, ebn0_db / 10)));
}

std::vector<float> noisy(const Bits& coded, double ebn0_db, double rate)
{
    std::normal_distribution<float> noise(0, static_cast<float>(noise_sigma(ebn0_db, rate)));
    std::vector<float> symbols(coded.size());
    for (std::size_t i = 0; i < coded.size(); ++i)
        symbols[i] = static_cast<float>(2 * coded[i] - 1) + noise(generator());
    return symbols;
}

std::size_t differences(const std::uint8_t* a, const std::uint8_t* b, std::size_t count)
{
    std::size_t total = 0;
    for (std::size_t i = 0; i < count; ++i)
        total += a[i] != b[i];
    return total;
}

} // namespace bench

int main(int argc, char** argv)
try {
    std::vector<std::string> wanted(argv + 1, argv + argc);
    bench::is_quick = !wanted.empty() && wanted[0] == "--quick";
    wanted.erase(wanted.begin(), wanted.begin() + bench::is_quick);
    for (const auto& entry : bench::rows()) {
        const bench::Entry& row = entry.second;
        const auto matches = [&](const std::string& id) {
            return std::string(row.id).find(id) == 0;
        };
        if (!wanted.empty() && std::none_of(wanted.begin(), wanted.end(), matches))
            continue;
        const std::string target = gr::convcode::simd_target();
        bench::generator().seed(1);
        if (const bench::Result result = row.measure(); result.ours.mbit_per_s > 0)
            bench::print(row, result);
        gr::convcode::set_simd_target(target);
    }
    return 0;
} catch (const std::exception& error) {
    std::cerr << "convcode-bench: " << error.what() << '\n';
    return 1;
}
