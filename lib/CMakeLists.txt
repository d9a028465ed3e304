# SPDX-License-Identifier: GPL-3.0-or-later
# The core is compiled once, for the library and for the test of its hidden kernels.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS base/*.cc core/*.cc kernels/*.cc)
add_library(convcode-objects OBJECT ${core_sources})
target_include_directories(convcode-objects
  PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(convcode-objects PUBLIC convcode_core_EXPORTS PRIVATE ${highway_targets})
target_compile_options(convcode-objects PRIVATE ${exact_math_flags})
target_link_libraries(convcode-objects PUBLIC ${highway_library} Threads::Threads)

add_library(convcode-core SHARED)
target_link_libraries(convcode-core PRIVATE convcode-objects)
target_include_directories(convcode-core
  INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(convcode-core PUBLIC cxx_std_17)

if(CONVCODE_SANITIZE MATCHES address)
  # These checks put every vector in memory, and an unrolled kernel then takes minutes to compile.
  file(GLOB_RECURSE kernel_sources kernels/*.cc)
  set_source_files_properties(${kernel_sources} PROPERTIES COMPILE_OPTIONS
    "-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,object-size,pointer-overflow")
endif()

if(ENABLE_TESTING)
  add_executable(convcode-twins tests/twins.cc)
  target_link_libraries(convcode-twins PRIVATE convcode-objects)
  optimise_lightly(convcode-twins -O1)
  add_test(NAME twins COMMAND convcode-twins)
endif()

if(NOT CONVCODE_BLOCKS)
  return()
endif()

file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-convcode SHARED ${block_sources})
target_include_directories(gnuradio-convcode PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-convcode PUBLIC
  convcode-core gnuradio::gnuradio-runtime gnuradio::gnuradio-fec gnuradio::gnuradio-digital)
optimise_lightly(gnuradio-convcode -O2)
target_precompile_headers(gnuradio-convcode PRIVATE <gnuradio/block.h> <gnuradio/io_signature.h>)
