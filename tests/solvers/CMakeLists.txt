find_package(Eigen3 3.4 REQUIRED NO_MODULE)

add_library(solvers_testing STATIC dense.cc problems.cc)
target_link_libraries(solvers_testing PUBLIC zoned_solvers hwy::hwy PRIVATE zoned_testing Eigen3::Eigen)
target_compile_options(solvers_testing PRIVATE -O1)

file(GLOB sources CONFIGURE_DEPENDS *_test.cc)
file(GLOB auto_sources CONFIGURE_DEPENDS auto_*.cc)
if(auto_sources)
  list(REMOVE_ITEM sources ${auto_sources})
  zoned_test(solvers_auto_test SOURCES ${auto_sources} LINK solvers_testing)
endif()
zoned_test(solvers_test SOURCES ${sources} LINK solvers_testing)
target_link_libraries(solvers_test PRIVATE Eigen3::Eigen zoned_render)
