# SPDX-License-Identifier: GPL-3.0-or-later
# The flags of each compiler. GNU Radio's GrCompilerSettings cannot serve the core alone.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Fused multiply-adds would make results depend on the instruction set.
if(MSVC)
  set(exact_math_flags /fp:precise)
  # 4251 and 4275 warn of standard types in exported classes, as all of GNU Radio has them.
  add_compile_options(/permissive- /bigobj /utf-8 /Zc:__cplusplus /wd4251 /wd4275)
else()
  set(exact_math_flags -ffp-contract=off -fno-math-errno)
  add_compile_options(-Wall -Wextra)
endif()
if(WIN32)
  add_compile_definitions(NOMINMAX)
elseif(NOT APPLE)
  add_compile_options(-fno-semantic-interposition)
endif()
# On Windows, GCC does not align the stack for the AVX vectors that it keeps there.
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wa,-muse-unaligned-vector-move)
endif()

if(CONVCODE_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -fno-omit-frame-pointer")
  add_compile_options(-fsanitize=${CONVCODE_SANITIZE})
  add_link_options(-fsanitize=${CONVCODE_SANITIZE})
endif()

# For code in which little time is spent, and much in compiling it.
function(optimise_lightly target level)
  if(CONVCODE_SANITIZE)
    set(level -O0)
  endif()
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE ${level})
  endif()
endfunction()
