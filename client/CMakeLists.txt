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

# For find_package(zoned), as zoned::client.
include(CMakePackageConfigHelpers)
target_compile_features(zoned_client INTERFACE cxx_std_20)
set_target_properties(zoned_client PROPERTIES EXPORT_NAME client)
set_target_properties(zoned_proto PROPERTIES EXPORT_NAME proto)
install(TARGETS zoned_client zoned_proto EXPORT zoned-targets
  ARCHIVE DESTINATION lib COMPONENT client INCLUDES DESTINATION include/zoned)
install(FILES client.h DESTINATION include/zoned/client COMPONENT client)
install(EXPORT zoned-targets NAMESPACE zoned:: DESTINATION lib/cmake/zoned COMPONENT client)
# The API only grows.
write_basic_package_version_file(zoned-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ../cmake/zoned-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/zoned-config-version.cmake
  DESTINATION lib/cmake/zoned COMPONENT client)
