# SPDX-License-Identifier: GPL-3.0-or-later
# A project of its own, which uses the installed module:
#   cmake -S . -B build && cmake --build build
cmake_minimum_required(VERSION 3.19)
project(convcode-examples LANGUAGES C CXX)

find_package(gnuradio-convcode 1.0 REQUIRED)

add_executable(frame frame.cc)
target_link_libraries(frame gnuradio::convcode-core)

add_executable(flowgraph flowgraph.cc)
target_link_libraries(flowgraph gnuradio::gnuradio-convcode gnuradio::gnuradio-blocks)
