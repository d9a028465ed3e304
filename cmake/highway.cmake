# SPDX-License-Identifier: GPL-3.0-or-later
# Sets highway_library, the SIMD library, and highway_targets, the definitions that choose its
# instruction sets. Highway comes from a named folder, from the system, or from its release.
set(CONVCODE_HIGHWAY_SOURCE "" CACHE PATH "Highway's source, to build in place of the system's")

if(NOT CONVCODE_HIGHWAY_SOURCE)
  find_package(hwy CONFIG QUIET)
endif()

function(download_highway folder)
  set(url https://github.com/google/highway/archive/refs/tags/1.2.0.tar.gz)
  set(wanted_hash 7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343)
  set(archive "${folder}.tar.gz")
  if(NOT EXISTS "${archive}")
    message(NOTICE "There is no Highway 1.0.3 or later here. Fetching ${url}")
    file(DOWNLOAD ${url} "${archive}" TLS_VERIFY ON INACTIVITY_TIMEOUT 60 STATUS status)
  endif()
  file(SHA256 "${archive}" hash)
  if(NOT hash STREQUAL wanted_hash)
    file(REMOVE "${archive}")
    message(FATAL_ERROR "Highway could not be fetched, or came damaged (${status}). Install it "
      "(libhwy-dev, or libhwy in conda), or unpack ${url} and add -DCONVCODE_HIGHWAY_SOURCE=FOLDER.")
  endif()
  file(ARCHIVE_EXTRACT INPUT "${archive}" DESTINATION "${PROJECT_BINARY_DIR}")
endfunction()

# Links it into the core, so that nothing of it is installed.
function(build_highway folder)
  if(NOT EXISTS "${folder}/hwy/highway.h")
    message(FATAL_ERROR "${folder} is not Highway's source: it has no hwy/highway.h.")
  endif()
  foreach(part CONTRIB EXAMPLES INSTALL TESTS)
    set(HWY_ENABLE_${part} OFF CACHE BOOL "")
  endforeach()
  set(BUILD_SHARED_LIBS OFF)
  add_subdirectory("${folder}" highway EXCLUDE_FROM_ALL)
  target_include_directories(hwy SYSTEM INTERFACE $<BUILD_INTERFACE:${folder}>)
endfunction()

if(hwy_FOUND AND hwy_VERSION VERSION_GREATER_EQUAL 1.0.3)
  set(highway_library hwy::hwy)
else()
  set(highway_source "${CONVCODE_HIGHWAY_SOURCE}")
  if(NOT highway_source)
    set(highway_source "${PROJECT_BINARY_DIR}/highway-1.2.0")
    if(NOT EXISTS "${highway_source}")
      download_highway("${highway_source}")
    endif()
  endif()
  build_highway("${highway_source}")
  set(highway_library hwy)
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  # Each release of Highway adds targets, so we list those that lib/kernels/dispatch.cc offers.
  set(highway_targets HWY_WANT_AVX3_DL
    "HWY_DISABLED_TARGETS=(~(HWY_AVX3_DL|HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_EMU128|HWY_SCALAR))")
else()
  # Every aarch64 has NEON, but Highway's run-time choice takes it only beside AES.
  set(highway_targets HWY_COMPILE_ONLY_STATIC)
endif()
