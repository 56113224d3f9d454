# The NSC adapter's additions to the lists of sources.cmake.

list(APPEND FAIRAQM_NS3_SOURCES
     ../nsc-adapter/nsc-connection.cc
     ../nsc-adapter/nsc-datagram.cc
     ../nsc-adapter/nsc-engine.cc
     ../nsc-adapter/nsc-kernel.cc
     ../nsc-adapter/nsc-library.cc
     ../nsc-adapter/nsc-socket.cc
     ../nsc-adapter/nsc-sysctls.cc
     helper/fairaqm-nsc-helper.cc
     model/fairaqm-nsc-native.cc
     model/fairaqm-nsc-socket-attributes.cc
     model/fairaqm-nsc-socket.cc
     model/fairaqm-nsc-tcp.cc
)
list(APPEND FAIRAQM_NS3_HEADERS helper/fairaqm-nsc-helper.h)
list(APPEND FAIRAQM_NS3_EXAMPLES nsc)
list(APPEND FAIRAQM_NS3_INCLUDE_DIRS ../nsc-adapter)
