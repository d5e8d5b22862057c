# A project that knows zoned only as an installed package.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES C CXX)

find_package(zoned 0.1 REQUIRED)
add_executable(move move.cc)
target_link_libraries(move PRIVATE zoned::client)
