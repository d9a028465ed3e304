# SPDX-License-Identifier: GPL-3.0-or-later
find_library(LIBFEC fec REQUIRED)

file(GLOB benchmark_sources CONFIGURE_DEPENDS *.cc)
add_executable(convcode-bench ${benchmark_sources})
optimise_lightly(convcode-bench -O2)
target_link_libraries(convcode-bench PRIVATE
  gnuradio-convcode gnuradio::gnuradio-blocks gnuradio::gnuradio-trellis
  gnuradio::gnuradio-analog gnuradio::gnuradio-filter itpp osmocore ${LIBFEC})
