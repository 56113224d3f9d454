# A user's project, which finds an installed fairaqm.
cmake_minimum_required(VERSION 3.18)
project(user C CXX)

find_package(fairaqm REQUIRED)

add_executable(client ../../rust-core/tests/c/client.c)
target_link_libraries(client fairaqm::fairaqm)

if(TARGET fairaqm::ns3)
  add_executable(one-type one-type.cc)
  target_link_libraries(one-type fairaqm::ns3)
endif()
