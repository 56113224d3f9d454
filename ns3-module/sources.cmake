# The module's files, for the build inside ns-3 and for the one outside.

set(FAIRAQM_NS3_SOURCES
    helper/fairaqm-helper.cc
    model/fairaqm-device.cc
    model/fairaqm-edge-meter.cc
    model/fairaqm-label-tag.cc
    model/fairaqm-link.cc
    model/fairaqm-metering.cc
    model/fairaqm-packet-facts.cc
    model/fairaqm-packet-filter.cc
    model/fairaqm-parameter.cc
    model/fairaqm-queue-disc-scheduling.cc
    model/fairaqm-queue-disc.cc
    model/fairaqm-schemes.cc
    model/fairaqm-settings.cc
    model/fairaqm-warning.cc
)
set(FAIRAQM_NS3_HEADERS
    helper/fairaqm-edge-meter-helper.h
    helper/fairaqm-helper.h
    model/fairaqm-edge-meter.h
    model/fairaqm-label-tag.h
    model/fairaqm-metering.h
    model/fairaqm-packet-filter.h
    model/fairaqm-queue-disc.h
    model/fairaqm-schemes.h
    model/fairaqm-settings.h
)
# Paths are relative to this folder. The folders below are on the include path of the sources.
set(FAIRAQM_NS3_INCLUDE_DIRS model ../rust-core/include)
set(FAIRAQM_NS3_TEST_SOURCES
    test/fairaqm-attribute-test-suite.cc
    test/fairaqm-classifier-test-suite.cc
    test/fairaqm-link-test-suite.cc
    test/fairaqm-network-test-suite.cc
    test/fairaqm-queue-disc-test-suite.cc
)
set(FAIRAQM_NS3_EXAMPLES abc bat cpq faba fsreqm)

# The real stacks share Linux's structures and error numbers with their kernels.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  include(${CMAKE_CURRENT_LIST_DIR}/real-tcp.cmake)
endif()
