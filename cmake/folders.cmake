# Makes a folder's headers visible, as "folder/name.h", only to targets that link it.
#
# The source root is on no include path. Each folder is reached through a directory that holds a
# link to it alone, so including a header from a folder that is not a dependency fails to compile.
function(zoned_expose_folder target scope)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(root ${PROJECT_BINARY_DIR}/include/${folder})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  target_include_directories(${target} ${scope} $<BUILD_INTERFACE:${root}>)
endfunction()

# Defines the library zoned_<name> from the current folder's sources, less those that match EXCLUDE.
function(zoned_library name)
  cmake_parse_arguments(arg "" "EXCLUDE" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cc)
  if(arg_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX ${arg_EXCLUDE})
  endif()
  add_library(zoned_${name} STATIC ${sources})
  zoned_expose_folder(zoned_${name} PUBLIC)
  target_link_libraries(zoned_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()
