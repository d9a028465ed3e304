// SPDX-License-Identifier: GPL-3.0-or-later
// Windows of symbols that start a period apart are all orthogonal to the code's checks. So the null
// space of a few windows without errors holds a check, and the other windows confirm it. This is
// the randomised elimination of Marazin, Gautier and Burel (doi:10.1186/1687-1499-2011-168), with
// soft values to choose the windows and to weigh the confirmation.
#include "base/compiler.h"
#include "core/identify/parity_checks.h"

#include "base/errors.h"
#include "base/gf2.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <random>
#include <unordered_set>

namespace gr::convcode {
namespace {

using gf2::Word;

constexpr int widest = 63;
//! A column of ones, which lets a check have odd parity.
constexpr Word constant = Word{1} << widest;

struct Window {
    Word bits;
    std::size_t start;
    float doubt; //!< minus the log of the product of its beliefs' sizes
};

//! What all windows are cut from.
struct Symbols {
    explicit Symbols(const std::vector<float>& beliefs)
        : beliefs(beliefs), bits_from(beliefs.size() + 1), doubts(beliefs.size())
    {
        for (std::size_t i = beliefs.size(); i-- > 0;) {
            bits_from[i] = bits_from[i + 1] << 1 | Word{beliefs[i] > 0};
            doubts[i] = -std::log(std::abs(beliefs[i]));
        }
    }

    const std::vector<float>& beliefs;
    std::vector<Word> bits_from;
    std::vector<float> doubts;
};

template <class Visit>
void for_each_tap(Word taps, Visit visit)
{
    for (; taps != 0; taps &= taps - 1)
        visit(trailing_zeros(taps));
}

//! The search for one check among some columns of the windows.
class ColumnSearch {
public:
    ColumnSearch(const Symbols& symbols, const CheckSearch& search, Word columns)
        : beliefs_(symbols.beliefs), search_(search), columns_(columns | constant),
          unknowns_(count_ones(columns_))
    {
        const std::size_t width = bit_width(columns);
        for (std::size_t start = 0; start + width <= beliefs_.size(); start += search.period) {
            // Hard bits are all equally sure. A little noise keeps their order from being time's.
            float doubt = static_cast<float>(random_() % 1024) * 1e-6F;
            for_each_tap(columns, [&](int tap) { doubt += symbols.doubts[start + tap]; });
            if (std::isfinite(doubt))
                windows_.push_back({(symbols.bits_from[start] & columns) | constant, start, doubt});
        }
        for (const std::size_t index : surest_runs(1, 2048))
            surest_.push_back(windows_[index].bits);
    }

    std::optional<ParityCheck> find()
    {
        const std::size_t needed = unknowns_ + 3;
        if (windows_.size() < 2 * needed)
            return {};
        // With few windows, a check that more trials would find could not be told from chance.
        const std::size_t trials = std::min<std::size_t>(search_.trials, windows_.size() / 2);
        // Neighbouring windows overlap, so a run of them has fewer symbols that could be wrong.
        // Single windows, though, can avoid every weak symbol.
        for (const std::size_t run : {needed, std::size_t{6}, std::size_t{1}}) {
            const std::vector<std::size_t> runs = surest_runs(run, trials + 2 * needed);
            for (std::size_t trial = 0; trial < trials; ++trial) {
                if (trial % 256 == 0)
                    InterruptScope::poll();
                const std::size_t pool = std::min(runs.size(), 2 * needed + trial / run * 2);
                pivots_.clear();
                for (std::size_t drawn = 0, next = 0; drawn < needed; ++drawn, ++next) {
                    if (drawn % run == 0)
                        next = runs[run == needed ? trial % runs.size() : random_() % pool];
                    add_equation(windows_[next].bits);
                }
                for (const Word check : gf2::null_space(pivots_, columns_))
                    if (is_promising(check) && tried_.insert(check).second && holds(check))
                        return ParityCheck{check & ~constant, (check & constant) != 0};
            }
        }
        return {};
    }

private:
    //! Where the best runs of `length` windows start, the best first.
    std::vector<std::size_t> surest_runs(std::size_t length, std::size_t wanted) const
    {
        std::vector<std::pair<float, std::size_t>> runs;
        double doubt = 0;
        for (std::size_t end = 1; end <= windows_.size(); ++end) {
            doubt += windows_[end - 1].doubt;
            if (end >= length) {
                runs.emplace_back(doubt, end - length);
                doubt -= windows_[end - length].doubt;
            }
        }
        const auto last = runs.begin() + static_cast<std::ptrdiff_t>(std::min(wanted, runs.size()));
        std::nth_element(runs.begin(), last, runs.end());
        std::sort(runs.begin(), last);
        std::vector<std::size_t> starts;
        std::transform(runs.begin(), last, std::back_inserter(starts),
                       [](const auto& run) { return run.second; });
        return starts;
    }

    //! Always leaves a solution.
    void add_equation(Word bits)
    {
        if (pivots_.size() + 1 < unknowns_)
            if (const gf2::Row row = gf2::reduced({0, 0, bits}, pivots_); row.key != 0)
                pivots_.push_back(row);
    }

    //! A quick vote among the surest windows, which nearly every false check loses early.
    bool is_promising(Word check) const
    {
        double count = 0, lead = 0;
        for (std::size_t first = 0; first < surest_.size(); first += 128) {
            const std::size_t end = std::min(first + 128, surest_.size());
            Word broken = 0;
            for (std::size_t i = first; i < end; ++i)
                broken += parity(surest_[i] & check);
            count = static_cast<double>(end);
            lead += static_cast<double>(end - first) - 2 * static_cast<double>(broken);
            if (lead < 0.06 * count)
                return false;
        }
        return lead > 3 * std::sqrt(count);
    }

    //! The product of a check's beliefs has its own square as its mean, if the check is true.
    bool holds(Word check) const
    {
        const Word taps = check & ~constant;
        const int weight = count_ones(taps);
        const double least = search_.exactness * std::pow(search_.trust, weight);
        const float sign = (weight % 2 == 1) == ((check & constant) != 0) ? 1 : -1;
        double sum = 0, squares = 0;
        for (const Window& window : windows_) {
            float product = sign;
            for_each_tap(taps, [&](int tap) { product *= beliefs_[window.start + tap]; });
            sum += product;
            squares += product * product;
            if (const double lack = least * squares - sum; lack > 0 && lack * lack > 36 * squares)
                return false;
        }
        // By Hoeffding's bound, noise passes with any of the possible checks once in 2^10 times.
        const double chance = 2 * std::log(2) * static_cast<double>(unknowns_ + 10) * squares;
        return sum >= least * squares && sum * sum > chance;
    }

    const std::vector<float>& beliefs_;
    const CheckSearch& search_;
    Word columns_;
    std::size_t unknowns_;
    std::minstd_rand random_{static_cast<std::minstd_rand::result_type>(search_.trials)};
    std::vector<Window> windows_;
    std::vector<Word> surest_;
    gf2::Basis pivots_;
    std::unordered_set<Word> tried_;
};

//! The columns of a window that the known checks leave free. A check among them is a new one.
Word free_columns(const std::vector<ParityCheck>& known, int period, int width)
{
    gf2::Basis shifts;
    for (const ParityCheck& check : known)
        for (int shift = 0; shift + bit_width(check.taps) <= width; shift += period)
            shifts.push_back({0, 0, check.taps << shift});
    Word columns = low_bits(width);
    for (const gf2::Row& pivot : gf2::eliminate(shifts))
        columns &= ~gf2::lowest_bit(pivot.key);
    return columns;
}

} // namespace

std::vector<ParityCheck> find_parity_checks(const std::vector<float>& beliefs,
                                            const CheckSearch& search)
{
    if (search.period < 1 || search.period > widest || search.trials < 1)
        refuse("the period must be from 1 to ", widest, ", and there must be a trial");
    const Symbols symbols(beliefs);
    std::vector<ParityCheck> found;
    for (int width = 7; width <= widest;) {
        const Word columns = free_columns(found, search.period, width);
        if (columns == 0 || count_ones(columns) > search.most_unknowns)
            break;
        if (auto check = ColumnSearch(symbols, search, columns).find()) {
            check->taps >>= trailing_zeros(check->taps) / search.period * search.period;
            found.push_back(*check);
        } else {
            width += 4;
        }
    }
    return found;
}

} // namespace gr::convcode
