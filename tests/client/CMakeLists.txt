zoned_test(client_test LINK zoned_client PkgConfig::sndfile)
add_dependencies(client_test zonectl)
set_source_files_properties(zonectl_process.cc
  PROPERTIES COMPILE_DEFINITIONS ZONECTL_PATH="$<TARGET_FILE:zonectl>")
# These tests compute nothing, and GoogleTest's macros are slow to optimise.
target_compile_options(client_test PRIVATE -O0)
