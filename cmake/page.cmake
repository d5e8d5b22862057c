# Defines the library zoned_page, which holds the web page as PageFiles().
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/page_files.cc CONTENT
  "#include \"server/gateway/page.h\"\nstd::span<const zoned::server::PageFile> zoned::server::PageFiles() { return {}; }\n")
add_library(zoned_page STATIC ${PROJECT_BINARY_DIR}/page_files.cc)
zoned_expose_folder(zoned_page PRIVATE)
