// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/tail_biting.h"

#include <array>

namespace gr::convcode {

//! Room for a pass's symbols and its overrun, in an odd number of cache lines so that rows do not
//! compete for one set.
std::size_t row_size_for(std::size_t symbols);

/*!
 * Decodes each window at the lowest precision that loses nothing. Windows wait in a queue for their
 * precision and trellis until there are enough to fill the lanes. Serves one thread.
 */
class WindowDecoder {
public:
    //! What the windows up to the next flush() have in common.
    struct Job {
        std::size_t longest; //!< steps
        std::size_t batch;   //!< windows that a queue holds; at most kernels::batch_size
        bool are_loops;      //!< whole tail-biting frames, all of one length
        bool counts;         //!< `corrected` is wanted
    };

    WindowDecoder(const Code& code, const ViterbiOptions& options);

    void begin(const Job& job);
    //! Reads the window's values now. Its inputs and result are there after flush() at the latest,
    //! and at once in a batch of one.
    void add(const Window& window);
    void flush();
    void expect(kernels::Upcoming input) { workspace_.upcoming = input; }

private:
    template <class Metric>
    struct Queue {
        using Symbol = kernels::SymbolFor<Metric>;

        Queue(const Code& code, const ViterbiOptions& options, bool pinned);

        const bool pinned;
        StartMetrics<Metric> starts;
        LoopSearch<Metric> loop_search;
        std::vector<Window> windows;
        std::vector<Scaled> scaled;
        kernels::Scratch<Symbol> rows, pinned_rows;
        std::vector<kernels::Pass<Metric>> passes;
        std::vector<typename LoopSearch<Metric>::Frame> loops;
    };
    //! Without and with pins. Each is made when it is first needed.
    template <class Metric>
    using Queues = std::array<std::unique_ptr<Queue<Metric>>, 2>;

    template <class Metric>
    Queue<Metric>& queue_of(Queues<Metric>& queues, bool pinned);
    template <class Metric>
    bool enqueue(Queue<Metric>& queue, const Window& window);
    template <class Metric>
    void decode(Queue<Metric>& queue);
    //! Runs the queue's windows on symbols that lie `stride` apart, and says which are doubtful.
    template <class Metric>
    void run(Queue<Metric>& queue, const kernels::SymbolFor<Metric>* symbols, std::size_t stride);
    void decode_in_floats(Queue<float>& queue, const Window& window);
    //! Encodes the kept steps and any tail again, and returns how many bits that gave.
    std::size_t encode_again(const Window& window);
    void spread_inputs_of(const Window& window) const;

    const ViterbiOptions options_;
    WindowInput input_;
    Job job_{};
    std::size_t row_size_ = 0, pinned_row_size_ = 0;
    Queues<std::uint8_t> bytes_;
    Queues<std::uint16_t> words_;
    Queues<float> floats_;
    kernels::Workspace workspace_;
    const TailSteps* tail_ = nullptr;
    kernels::Scratch<std::uint8_t> padded_, coded_;
    kernels::Scratch<std::int8_t> signs_;
    std::vector<float> wide_values_;
    std::vector<std::vector<float>> tail_costs_;
};

//! In place: `steps` input symbols of k bits become a bit per byte.
void spread_inputs(std::uint8_t* inputs, std::size_t steps, int k);

} // namespace gr::convcode
