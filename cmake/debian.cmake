# SPDX-License-Identifier: GPL-3.0-or-later
# cpack makes a .deb for /usr, whatever prefix the build has.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-convcode project" CACHE STRING "The maintainer of the .deb")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Encoders and Viterbi, BCJR, SOVA, Fano and turbo decoders, as blocks for\nGNU Radio Companion, Python and C++, with a command-line tool.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_python_minor "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  gnuradio "python3 (>= 3.${PYTHON_VERSION_MINOR}~)" "python3 (<< 3.${next_python_minor})"
  python3-numpy python3-scipy python3-matplotlib python3-tqdm)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gir1.2-gtk-3.0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  "${CMAKE_CURRENT_LIST_DIR}/debian/postinst" "${CMAKE_CURRENT_LIST_DIR}/debian/prerm")
set(CPACK_CONVCODE_PYTHON_DIR "${python_dir}")
set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/debian/arrange.cmake")
include(CPack)
