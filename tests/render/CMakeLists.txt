zoned_test(render_test
  SOURCES audio_file_test.cc convolver_test.cc engine_test.cc output_test.cc source_test.cc
          subband_test.cc
  LINK zoned_render hwy::hwy PkgConfig::sndfile)

# Apart from the rest, so that a ThreadSanitizer build need compile nothing else.
zoned_test(render_threads_test SOURCES threads_test.cc LINK zoned_render)

# A sanitizer has its own malloc, and does not let PortAudio be loaded afresh.
if(NOT ZONED_SANITIZE)
  zoned_test(render_allocation_test SOURCES allocation_test.cc LINK zoned_render ${CMAKE_DL_LIBS})

  pkg_check_modules(jack REQUIRED IMPORTED_TARGET jack)
  zoned_test(render_jack_test SOURCES jack_test.cc LINK zoned_render PkgConfig::jack)
endif()
