# All that ./run demo, ./run test and ./run grc need, from conda-forge:
#   conda env create -f environment.yml && conda activate convcode
name: convcode
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10,<3.14
  - gnuradio-core >=3.10.2,<3.11
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - ninja
  - pkg-config
  - libboost-devel
  - libhwy >=1.0.3
  - pybind11
  # To run
  - matplotlib-base
  - numpy
  - scipy
  - tqdm
  # To test
  - distributed
  - hypothesis
  - pytest
  - pytest-xdist
  # For GNU Radio Companion and the examples. The module works without them.
  - gnuradio-grc
  - gnuradio-qtgui
  - qwt * *_0  # later builds are for Qt 6, and GNU Radio's plots then abort
  - gnuradio-soapy
  - gnuradio-zeromq
