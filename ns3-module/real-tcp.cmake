# What the real TCP stacks add to the lists of sources.cmake.

file(GLOB_RECURSE real_tcp_sources RELATIVE ${CMAKE_CURRENT_LIST_DIR} ${CMAKE_CURRENT_LIST_DIR}/../real-tcp/*.cc)
list(APPEND FAIRAQM_NS3_SOURCES
     ${real_tcp_sources}
     helper/fairaqm-real-tcp-helper.cc
     model/fairaqm-real-tcp-native.cc
     model/fairaqm-real-tcp-protocol.cc
     model/fairaqm-real-tcp-socket-attributes.cc
     model/fairaqm-real-tcp-socket.cc
)
list(APPEND FAIRAQM_NS3_HEADERS helper/fairaqm-real-tcp-helper.h)
list(APPEND FAIRAQM_NS3_EXAMPLES real-tcp)
list(APPEND FAIRAQM_NS3_INCLUDE_DIRS ../real-tcp)
