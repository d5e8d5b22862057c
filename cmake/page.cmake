# Defines the library zoned_page, which holds the web page of client/web as PageFiles().
find_program(NODE NAMES node nodejs REQUIRED)
find_program(NPM npm REQUIRED)
find_program(PROTOC protoc REQUIRED)

set(web ${PROJECT_SOURCE_DIR}/client/web)
file(GLOB_RECURSE page_sources CONFIGURE_DEPENDS ${web}/*.ts ${web}/*.tsx ${web}/*.css)
list(FILTER page_sources EXCLUDE REGEX "/client/web/generated/[^/]+/[^/]+/[^/]+$")
file(GLOB page_assets CONFIGURE_DEPENDS ${web}/*.html ${web}/*.svg ${web}/tools/*.js)
file(GLOB page_protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/zoned/v1/*.proto)

# The packages and the generated types lie in the source tree, where editors, linters and tests look
# for them. All build folders share them, so the scripts decide whether they are up to date.
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/page_files.cc
  COMMAND ${NODE} ${web}/tools/prepare.js ${NPM} ${PROTOC}
  COMMAND ${NODE} ${web}/tools/bundle.js ${PROJECT_BINARY_DIR}/page_files.cc
  DEPENDS ${page_sources} ${page_assets} ${page_protos} ${web}/tsconfig.json
          ${PROJECT_SOURCE_DIR}/package-lock.json
  COMMENT "Building the web page"
  VERBATIM)
add_library(zoned_page STATIC ${PROJECT_BINARY_DIR}/page_files.cc)
zoned_expose_folder(zoned_page PRIVATE)
