pkg_check_modules(portaudio REQUIRED IMPORTED_TARGET portaudio-2.0 jack)

zoned_library(render
  PUBLIC zoned_dsp
  PRIVATE hwy::hwy PkgConfig::portaudio PkgConfig::sndfile ${CMAKE_DL_LIBS})
