zoned_library(client EXCLUDE ^zonectl/ PUBLIC zoned_proto Threads::Threads)

find_package(CLI11 REQUIRED)
file(GLOB zonectl_sources CONFIGURE_DEPENDS zonectl/*.cc)
add_executable(zonectl ${zonectl_sources})
target_link_libraries(zonectl PRIVATE zoned_client CLI11::CLI11 PkgConfig::sndfile)
set_source_files_properties(zonectl/command_line.cc
  PROPERTIES COMPILE_DEFINITIONS ZONED_VERSION="${PROJECT_VERSION}")

# A client spends its time waiting for the daemon, so more optimisation would only slow the build.
target_compile_options(zoned_client PRIVATE -O1)
target_compile_options(zonectl PRIVATE -O1)

install(TARGETS zonectl)
