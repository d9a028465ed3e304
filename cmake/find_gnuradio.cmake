# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and a Python and a pybind11 that work with it.

# GNU Radio's own CMake files use FindPythonInterp and FindBoost.
foreach(policy CMP0148 CMP0167)
  if(POLICY ${policy})
    cmake_policy(SET ${policy} OLD)
  endif()
endforeach()

set(chosen_python "$CACHE{PYTHON_EXECUTABLE}")
foreach(hint Python_EXECUTABLE Python3_EXECUTABLE)
  if(NOT chosen_python)
    set(chosen_python "${${hint}}")
  endif()
endforeach()
unset(PYTHON_EXECUTABLE CACHE)

set(gnuradio_components blocks fec fft filter analog digital)
find_package(Gnuradio 3.10 CONFIG COMPONENTS ${gnuradio_components} trellis)
if(NOT Gnuradio_FOUND)
  message(FATAL_ERROR "GNU Radio 3.10 is missing. On Debian: apt install gnuradio-dev. "
    "If it is in a prefix of its own, add -DCMAKE_PREFIX_PATH=PREFIX.")
endif()

# GNU Radio has now set PYTHON_EXECUTABLE to the interpreter that it was built for.
set(gnuradio_python "${PYTHON_EXECUTABLE}")
if(chosen_python)
  set(PYTHON_EXECUTABLE "${chosen_python}")
endif()
set(PYTHON_EXECUTABLE "${PYTHON_EXECUTABLE}" CACHE FILEPATH "The Python to build for" FORCE)

execute_process(COMMAND "${PYTHON_EXECUTABLE}" -c "import platform; print(platform.python_version())"
  OUTPUT_VARIABLE python_version OUTPUT_STRIP_TRAILING_WHITESPACE)
if(python_version AND python_version VERSION_LESS 3.11)
  message(FATAL_ERROR "${PYTHON_EXECUTABLE} is Python ${python_version}, which is too old: 3.11 or "
    "later is needed. Use a GNU Radio built for a newer Python, as in Debian 12, Ubuntu 24.04 or "
    "radioconda. For the C++ coders alone, add -DCONVCODE_BLOCKS=OFF.")
endif()

# pip's isolated build hides the installed packages through PYTHONPATH, which -E passes over.
foreach(flag "" -E)
  execute_process(
    COMMAND "${PYTHON_EXECUTABLE}" ${flag} -c "from gnuradio.gr import gr_python as m; print(m.__file__)"
    OUTPUT_VARIABLE gnuradio_bindings OUTPUT_STRIP_TRAILING_WHITESPACE
    RESULT_VARIABLE failed ERROR_VARIABLE reason ERROR_STRIP_TRAILING_WHITESPACE)
  if(NOT failed)
    set(python_command "${PYTHON_EXECUTABLE}" ${flag})
    break()
  endif()
endforeach()
if(failed)
  string(REGEX REPLACE ".*\n" "" reason "${reason}")
  if(SKBUILD)
    set(fix "Install into a venv that sees GNU Radio:\n  ${gnuradio_python} -m venv --system-site-packages VENV")
  else()
    set(fix "Run cmake again with\n  -DPYTHON_EXECUTABLE=${gnuradio_python}")
  endif()
  message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import gnuradio.gr. ${reason}\n"
    "GNU Radio was built for ${gnuradio_python}. ${fix}")
endif()

# Only a pybind11 like the one that built GNU Radio can derive from its blocks. So look beside
# GNU Radio and in the system, and not where pip puts one.
find_package(pybind11 CONFIG HINTS "${Gnuradio_DIR}/../../.." "${Gnuradio_DIR}/../../../.."
  NO_CMAKE_PATH NO_PACKAGE_ROOT_PATH NO_CMAKE_ENVIRONMENT_PATH NO_SYSTEM_ENVIRONMENT_PATH)
string(CONCAT pybind11_fix
  "Use the pybind11 and the compiler that built GNU Radio (on Debian, pybind11-dev and g++), "
  "not pybind11 from pip. Run cmake again with -Upybind11_DIR to take the system's, or with "
  "-Dpybind11_DIR=FOLDER to name the folder of the right pybind11Config.cmake.")
if(NOT pybind11_FOUND)
  message(FATAL_ERROR "pybind11 is missing. ${pybind11_fix}")
endif()

# Modules share their types only if pybind11 has compiled the same identifier into them.
function(pybind11_abi_of binary result)
  file(STRINGS "${binary}" found REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
  string(REGEX MATCH "__pybind11_internals_v[A-Za-z0-9_]+" found "${found}")
  set(${result} "${found}" PARENT_SCOPE)
endfunction()

# The identifier names the compiler, but Clang's code on libstdc++ fits GCC's.
pybind11_abi_of("${gnuradio_bindings}" gnuradio_abi)
set(pybind11_abi_flags "")
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND gnuradio_abi MATCHES "_gcc_libstdcpp(_cxxabi[0-9]+)")
  set(pybind11_abi_flags "-DPYBIND11_COMPILER_TYPE=\"_gcc\"" "-DPYBIND11_BUILD_ABI=\"${CMAKE_MATCH_1}\"")
endif()

function(check_pybind11)
  set(theirs "${gnuradio_abi}")
  set(pairing "${theirs} ${pybind11_DIR} ${pybind11_VERSION}")
  if(NOT theirs OR pairing STREQUAL CONVCODE_CHECKED_PYBIND11)
    return()
  endif()
  set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/pybind11_probe")
  file(WRITE "${probe}.cc" "#include <pybind11/pybind11.h>\nconst char* id = PYBIND11_INTERNALS_ID;\n")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(compiled "${probe}" "${probe}.cc" COPY_FILE "${probe}.a" OUTPUT_VARIABLE output
    COMPILE_DEFINITIONS ${pybind11_abi_flags}
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIRS}")
  if(NOT compiled)
    message(FATAL_ERROR "${output}\nThe pybind11 in ${pybind11_DIR} does not compile. ${pybind11_fix}")
  endif()
  pybind11_abi_of("${probe}.a" ours)
  if(NOT ours STREQUAL theirs)
    message(FATAL_ERROR "pybind11 ${pybind11_VERSION} in ${pybind11_DIR} does not match GNU Radio's, "
      "so the module could not be imported.\n  GNU Radio:  ${theirs}\n  this build: ${ours}\n"
      "${pybind11_fix}")
  endif()
  set(CONVCODE_CHECKED_PYBIND11 "${pairing}" CACHE INTERNAL "")
endfunction()
check_pybind11()
