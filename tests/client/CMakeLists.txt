zoned_test(client_test LINK zoned_client PkgConfig::sndfile)
add_dependencies(client_test zonectl)
set_source_files_properties(zonectl_process.cc
  PROPERTIES COMPILE_DEFINITIONS ZONECTL_PATH="$<TARGET_FILE:zonectl>")
# These tests compute nothing, and GoogleTest's macros are slow to optimise.
target_compile_options(client_test PRIVATE -O0)

# The end-to-end tests build it against an installed client. This target is for the linter.
add_executable(outside_move EXCLUDE_FROM_ALL ../e2e/outside/move.cc)
target_link_libraries(outside_move PRIVATE zoned_client)
