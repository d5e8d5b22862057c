find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(soxr REQUIRED IMPORTED_TARGET soxr)
if(ZONED_FFT STREQUAL "fftw")
  pkg_check_modules(fft REQUIRED IMPORTED_TARGET fftw3f)
  set(unused_fft fft_kissfft)
elseif(ZONED_FFT STREQUAL "kissfft")
  pkg_check_modules(fft REQUIRED IMPORTED_TARGET kissfft-float)
  set(unused_fft fft_fftw)
else()
  message(FATAL_ERROR "ZONED_FFT is \"${ZONED_FFT}\"; choose fftw or kissfft")
endif()

zoned_library(dsp EXCLUDE ${unused_fft}
  PUBLIC absl::status absl::statusor absl::strings absl::str_format Threads::Threads
  PRIVATE Eigen3::Eigen PkgConfig::fft PkgConfig::soxr)
