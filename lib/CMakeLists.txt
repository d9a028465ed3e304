# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS base/*.cc core/*.cc kernels/*.cc)
add_library(convcode-core SHARED ${core_sources})
target_include_directories(convcode-core
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(convcode-core PUBLIC cxx_std_17)
target_link_libraries(convcode-core PRIVATE hwy::hwy Threads::Threads)
# Fused multiply-adds would make results depend on the instruction set.
target_compile_options(convcode-core PRIVATE
  -ffp-contract=off -fno-math-errno -fno-semantic-interposition)

if(CONVCODE_SANITIZE MATCHES address)
  # These checks put every vector in memory, and an unrolled kernel then takes minutes to compile.
  file(GLOB_RECURSE kernel_sources kernels/*.cc)
  set_source_files_properties(${kernel_sources} PROPERTIES COMPILE_OPTIONS
    "-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,object-size,pointer-overflow")
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(unused_targets "HWY_SSSE3")
  if(hwy_VERSION VERSION_GREATER_EQUAL 1.1)
    string(APPEND unused_targets "|HWY_SSE2|HWY_AVX3_ZEN4|HWY_AVX3_SPR")
  endif()
  target_compile_definitions(convcode-core PRIVATE
    HWY_WANT_AVX3_DL "HWY_DISABLED_TARGETS=(${unused_targets})")
else()
  # Every aarch64 has NEON, but Highway's run-time choice takes it only beside AES.
  target_compile_definitions(convcode-core PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()

add_executable(convcode-twins EXCLUDE_FROM_ALL tests/twins.cc)
target_link_libraries(convcode-twins PRIVATE convcode-core)
target_include_directories(convcode-twins PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(convcode-twins PRIVATE -O1)
if(CONVCODE_ORACLES)
  set_target_properties(convcode-twins PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()

if(NOT CONVCODE_BLOCKS)
  return()
endif()

file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-convcode SHARED ${block_sources})
target_include_directories(gnuradio-convcode PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-convcode PUBLIC
  convcode-core gnuradio::gnuradio-runtime gnuradio::gnuradio-fec gnuradio::gnuradio-digital)
# Little time is spent in the blocks and the bindings, and much in compiling them.
target_compile_options(gnuradio-convcode PRIVATE $<IF:$<BOOL:${sanitizes}>,-O0,-O2>)
target_precompile_headers(gnuradio-convcode PRIVATE <gnuradio/block.h> <gnuradio/io_signature.h>)
