// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/blocks/file_source.h>
#include <gnuradio/top_block.h>

#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace bench {

using Chain = std::vector<gr::basic_block_sptr>;

//! A temporary file, for flowgraphs that start with a File Source.
class ItemFile {
public:
    template <class Item>
    explicit ItemFile(const std::vector<Item>& items)
        : item_size_(sizeof(Item)), path_(std::filesystem::temp_directory_path() /
                                          ("convcode-bench-" + std::to_string(getpid())))
    {
        std::ofstream(path_, std::ios::binary)
            .write(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
    }
    ~ItemFile() { std::remove(path_.c_str()); }

    gr::top_block_sptr flowgraph(Chain chain, const gr::basic_block_sptr& sink) const
    {
        auto top = gr::make_top_block("benchmark");
        chain.insert(chain.begin(), gr::blocks::file_source::make(item_size_, path_.c_str()));
        chain.push_back(sink);
        for (std::size_t i = 1; i < chain.size(); ++i)
            top->connect(chain[i - 1], 0, chain[i], 0);
        return top;
    }

private:
    std::size_t item_size_;
    std::string path_;
};

} // namespace bench
