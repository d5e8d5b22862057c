# Each NAME_fuzz.cc is a libFuzzer target, with its first inputs in seeds/NAME. Other builds only
# compile them.
file(GLOB targets CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_fuzz.cc)
if(NOT ZONED_SANITIZE MATCHES fuzzer)
  add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL entry.cc ${targets})
  target_link_libraries(fuzz_targets PRIVATE zoned_testing_headers zoned_server)
  return()
endif()

# The parsers alone, since the rest of the daemon would take long to build again.
set(parsers calibration/file_names calibration/npy calibration/positions_table calibration/rew_text
            field_checks gateway/connect_format measuring/microphone_correction osc/messages)
list(TRANSFORM parsers REPLACE ".+" ${PROJECT_SOURCE_DIR}/server/\\0.cc)
add_library(fuzz_parsers STATIC entry.cc ${parsers})
target_include_directories(fuzz_parsers PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fuzz_parsers PUBLIC zoned_proto PkgConfig::integration)
target_compile_options(fuzz_parsers PUBLIC -O1)
add_custom_target(fuzzers)
foreach(source ${targets})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fuzz_parsers)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers ${name})
endforeach()
