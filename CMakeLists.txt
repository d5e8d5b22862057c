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

foreach(folder proto dsp solvers render server client)
  add_subdirectory(${folder})
endforeach()

install(FILES LICENSE README.md DESTINATION share/doc/zoned)
install(DIRECTORY docs scenes DESTINATION share/doc/zoned)

if(ZONED_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
