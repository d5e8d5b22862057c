cmake_minimum_required(VERSION 3.25)
project(zoned VERSION 0.1.0 LANGUAGES C CXX)

option(ZONED_TESTS "Build the tests" ON)
option(ZONED_BENCHMARKS "Build the benchmarks" OFF)
option(ZONED_WERROR "Treat compiler warnings as errors" OFF)
set(ZONED_FFT fftw CACHE STRING "FFT library: fftw (fastest, makes the binary GPL) or kissfft")
set(ZONED_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as thread or address,undefined")

include(cmake/toolchain.cmake)
include(cmake/folders.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(hwy REQUIRED)
pkg_check_modules(sndfile REQUIRED IMPORTED_TARGET GLOBAL sndfile)

# The client library and its headers are the component "client".
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME runtime)
foreach(folder proto dsp solvers render server client deploy)
  add_subdirectory(${folder})
endforeach()

if(ZONED_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
