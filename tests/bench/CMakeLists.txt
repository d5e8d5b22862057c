find_package(benchmark REQUIRED)
find_library(ZITA_CONVOLVER zita-convolver REQUIRED)
pkg_check_modules(zita_fft REQUIRED IMPORTED_TARGET fftw3f)

# Each <name>_bench.cc is a program in bin/. It links <name>_bench_links.
set(solver_bench_links zoned_solvers zoned_render zoned_testing_headers hwy::hwy benchmark::benchmark)
set(render_bench_links
  zoned_render zoned_testing_headers hwy::hwy benchmark::benchmark ${ZITA_CONVOLVER}
  PkgConfig::zita_fft)
set(subband_render_bench_links zoned_render zoned_testing_headers hwy::hwy)

file(GLOB sources CONFIGURE_DEPENDS *_bench.cc)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${${name}_links})
endforeach()
