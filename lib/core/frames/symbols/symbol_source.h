// SPDX-License-Identifier: GPL-3.0-or-later
// Soft symbols of any scale, alignment and polarity, as a source. Time counts their real values.
#pragma once

#include "core/frames/symbols/finder.h"

namespace gr::convcode {

class SymbolSource : public Source {
public:
    SymbolSource(const std::vector<SoughtFormat>& formats, const DeframerOptions& options);

    void take(const void* items, std::size_t count) override;
    void end_input() override {}
    std::int64_t end() const override { return tape_.end(); }
    void forget_before(std::int64_t time) override { tape_.forget_before(time); }

    std::vector<Search> searches() const override { return searches_; }
    void search(std::size_t index, std::int64_t first, std::int64_t last,
                std::vector<Sighting>& found) override;
    std::int64_t time_of(const Sighting& sighting, std::size_t symbols) const override;
    Sighting moved(const Sighting& sighting, std::int64_t symbols) const override;

    void read(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols) override;
    bool refine(const Sighting& sighting, std::size_t lead, const Tentative& sent,
                std::vector<float>& symbols) override;
    void describe(const Sighting& sighting, const Bits& sent, ReceivedFrame& frame) const override;

private:
    std::int64_t add_searches();
    float offset_at_marker(const Sighting& sighting, const float* symbols, std::size_t count) const;
    bool is_real() const { return !options_.qpsk && !options_.complex_input; }

    const std::vector<SoughtFormat>& formats_;
    const DeframerOptions options_;
    std::vector<Search> searches_;
    std::vector<std::unique_ptr<Finder>> finders_;
    Tape tape_;
};

//! A SymbolSource, behind a deinterleaver if the format has delay lines.
std::unique_ptr<Source> make_symbol_source(const std::vector<SoughtFormat>& formats,
                                           const DeframerOptions& options);

} // namespace gr::convcode
