# What is installed beside the programs, and the Debian package.

install(FILES ../LICENSE ../README.md DESTINATION share/doc/zoned)
install(FILES ../LICENSE DESTINATION share/doc/zoned RENAME copyright)
install(DIRECTORY ../docs ../scenes DESTINATION share/doc/zoned)
# The manual's links to the API lead here.
file(CREATE_LINK ../../zoned/proto ${CMAKE_CURRENT_BINARY_DIR}/proto SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/proto DESTINATION share/doc/zoned)
foreach(program zoned zonectl)
  install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME ${program})
  if(NOT CMAKE_CROSSCOMPILING)
    set(page ${CMAKE_CURRENT_BINARY_DIR}/${program}.1)
    install(CODE "execute_process(COMMAND \"${CMAKE_CURRENT_SOURCE_DIR}/man-page\"
      \"$<TARGET_FILE:${program}>\" OUTPUT_FILE \"${page}\" COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${page} DESTINATION share/man/man1)
  endif()
endforeach()

# These name the system's own folders, so only the package has them.
install(FILES zoned.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)
install(FILES zoned.conf DESTINATION /etc/zoned COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The zoned project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "personal sound zones from one loudspeaker array")
set(CPACK_PACKAGE_DESCRIPTION "zoned gives each listener in a room or car their own sound, or
silence. It designs filters from the room's transfer functions and plays
them, controlled from a browser, a command line, gRPC or OSC.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL runtime service)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS adduser)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA CONFIGURE_DEPENDS debian/*)
include(CPack)
