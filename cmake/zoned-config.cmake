# Defines zoned::client, the C++ client of the zoned daemon. Include "client/client.h".
include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(PkgConfig)
find_dependency(Threads)
pkg_check_modules(protobuf REQUIRED IMPORTED_TARGET protobuf)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++)
include(${CMAKE_CURRENT_LIST_DIR}/zoned-targets.cmake)
