find_package(GTest REQUIRED)
include(GoogleTest)

# Headers that several tests share, included as "tests/...".
add_library(zoned_testing_headers INTERFACE)
zoned_expose_folder(zoned_testing_headers INTERFACE)
add_library(zoned_testing INTERFACE)
target_link_libraries(zoned_testing INTERFACE zoned_testing_headers GTest::gmock GTest::gtest_main)

# Defines a test program from SOURCES, or from every source in the current folder.
# Tests run in the source root, so that they can name files such as scenes/office.json.
function(zoned_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK" ${ARGN})
  if(NOT arg_SOURCES)
    file(GLOB arg_SOURCES CONFIGURE_DEPENDS *.cc)
  endif()
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE zoned_testing ${arg_LINK})
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  # The limit is for hangs. AddressSanitizer slows the designer some fifteen times.
  set(seconds 300)
  if(ZONED_SANITIZE)
    set(seconds 1800)
  endif()
  gtest_discover_tests(${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} DISCOVERY_MODE PRE_TEST
                       PROPERTIES TIMEOUT ${seconds})
endfunction()

foreach(folder dsp solvers render server client fuzz)
  add_subdirectory(${folder})
endforeach()
if(ZONED_BENCHMARKS)
  add_subdirectory(bench)
endif()
