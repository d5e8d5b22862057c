find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto SSL)
pkg_check_modules(integration REQUIRED IMPORTED_TARGET GLOBAL liblo libqrencode libsystemd prometheus-cpp-core)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

# On its own, so that ThreadSanitizer can check it without an instrumented gRPC.
add_library(zoned_scheduler STATIC scheduler.cc)
zoned_expose_folder(zoned_scheduler PUBLIC)
target_link_libraries(zoned_scheduler PUBLIC Threads::Threads)

include(${PROJECT_SOURCE_DIR}/cmake/page.cmake)

zoned_library(server EXCLUDE "^commands/|^convert/|^scheduler.cc"
  PUBLIC zoned_proto zoned_render zoned_scheduler zoned_solvers
  PRIVATE zoned_page Boost::headers OpenSSL::SSL spdlog::spdlog SQLite::SQLite3
          PkgConfig::integration ${GRPC_REFLECTION})

file(GLOB command_sources CONFIGURE_DEPENDS commands/*.cc)
add_executable(zoned ${command_sources})
target_link_libraries(zoned PRIVATE zoned_server CLI11::CLI11 PkgConfig::integration)

pkg_check_modules(formats REQUIRED IMPORTED_TARGET netcdf matio)
file(GLOB convert_sources CONFIGURE_DEPENDS convert/*.cc)
add_executable(zoned-convert ${convert_sources})
target_link_libraries(zoned-convert PRIVATE zoned_server PkgConfig::formats)
add_dependencies(zoned zoned-convert)
install(TARGETS zoned zoned-convert)

set_source_files_properties(version.cc
  PROPERTIES COMPILE_DEFINITIONS ZONED_VERSION="${PROJECT_VERSION}")
# The arithmetic is in other folders, so more optimisation would only slow the build.
target_compile_options(zoned_server PRIVATE -O1)
target_compile_options(zoned PRIVATE -O1)
target_compile_options(zoned-convert PRIVATE -O1)
