// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_coder.h>
#include <gnuradio/convcode/runtime.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

namespace gr::convcode::bindings {
namespace py = pybind11;

//! A class must be bound after its bases, so binders run stage by stage.
enum class Stage { core_types, coders, block_bases, blocks };

//! A static one of these adds a file's bindings to the module.
struct Binder {
    Binder(Stage stage, void (*bind)(py::module_&)) noexcept;
};

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class Coder>
using CoderClass = py::class_<Coder, FrameCoder, std::shared_ptr<Coder>>;

//! Binds a block whose constructor in Python is its make().
template <class Block, class Base>
auto bind_block(py::module_& module, const char* name)
{
    return py::class_<Block, Base, std::shared_ptr<Block>>(module, name)
        .def(py::init(&Block::make));
}

//! Runs `work` without the GIL. Ctrl-C ends it at its next InterruptScope::poll().
template <class Work>
auto without_gil(Work work)
{
    using Clock = std::chrono::steady_clock;
    const py::gil_scoped_release released;
    const InterruptScope scope([last = Clock::now()]() mutable {
        if (Clock::now() - last < std::chrono::milliseconds(100))
            return;
        const py::gil_scoped_acquire held;
        last = Clock::now();
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
    });
    return work();
}

} // namespace gr::convcode::bindings
