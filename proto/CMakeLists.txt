# gRPC's own CMake package insists on plugins that Debian ships apart, and is slow to load.
pkg_check_modules(protobuf REQUIRED IMPORTED_TARGET GLOBAL protobuf)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(PROTOC protoc REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} zoned/v1/*.proto)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
list(APPEND sources zoned/v1/zoned.grpc.pb.cc zoned/v1/worker.grpc.pb.cc)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)

add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND ${PROTOC} -I. --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  COMMAND ${PROTOC} -I. --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} zoned/v1/zoned.proto zoned/v1/worker.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
# Lets clang-tidy have the generated headers without a build.
add_custom_target(zoned_proto_sources DEPENDS ${sources} ${headers})

file(GLOB written_sources CONFIGURE_DEPENDS *.cc)
add_library(zoned_proto STATIC ${sources} ${written_sources})
add_dependencies(zoned_proto zoned_proto_sources)
zoned_expose_folder(zoned_proto PUBLIC)
target_include_directories(zoned_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(zoned_proto
  PUBLIC PkgConfig::grpc PkgConfig::protobuf absl::status absl::statusor absl::strings
         absl::str_format)
# Nothing here is on a hot path, and the generated code is slow to optimise.
target_compile_options(zoned_proto PRIVATE -O1)

install(DIRECTORY zoned DESTINATION share/zoned/proto FILES_MATCHING PATTERN *.proto)
install(FILES ${headers} DESTINATION include/zoned/zoned/v1 COMPONENT client)
install(FILES json.h DESTINATION include/zoned/proto COMPONENT client)
