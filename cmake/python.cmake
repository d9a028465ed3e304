# SPDX-License-Identifier: GPL-3.0-or-later
# Checks that the Python and the pybind11 of this build work with the GNU Radio that was found.

# GNU Radio has now set PYTHON_EXECUTABLE to the interpreter that it was built for.
set(gnuradio_python "${PYTHON_EXECUTABLE}")
if(chosen_python)
  list(GET chosen_python 0 PYTHON_EXECUTABLE)
endif()
set(PYTHON_EXECUTABLE "${PYTHON_EXECUTABLE}" CACHE FILEPATH "The Python to build for" FORCE)

if(PYTHON_VERSION_STRING VERSION_LESS 3.10)
  message(FATAL_ERROR "GNU Radio is built for Python ${PYTHON_VERSION_STRING}, which is too old: 3.10 "
    "or later is needed. conda-forge has such a GNU Radio: see environment.yml. For the C++ coders "
    "alone, add -DCONVCODE_BLOCKS=OFF.")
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
  "Use the pybind11 and the compiler that built GNU Radio (on Debian, pybind11-dev and g++; "
  "in conda, pybind11 and cxx-compiler), "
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

pybind11_abi_of("${gnuradio_bindings}" gnuradio_abi)

# Some builds of GNU Radio, such as conda-forge's, set parts of the identifier in GrPybind's macros.
# Those macros serve only generated bindings, so we take just their definitions.
file(READ "${Gnuradio_DIR}/GrPybind.cmake" gnuradio_macros)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" pybind11_abi_flags "${gnuradio_macros}")
list(REMOVE_DUPLICATES pybind11_abi_flags)
list(TRANSFORM pybind11_abi_flags PREPEND -D)
# Elsewhere the identifier names the compiler, but Clang's code on libstdc++ fits GCC's.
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
