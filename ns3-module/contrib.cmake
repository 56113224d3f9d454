# The module inside ns-3. It is built from the project's root, as test.py looks for examples/ there.

include(cmake/Core.cmake)
if(NOT FAIRAQM_CARGO)
  message(${HIGHLIGHTED_STATUS} "Skipping contrib/fairaqm: ${FAIRAQM_CARGO_ADVICE}")
  return()
endif()

include(ns3-module/sources.cmake)
foreach(kind SOURCES HEADERS TEST_SOURCES INCLUDE_DIRS)
  list(TRANSFORM FAIRAQM_NS3_${kind} PREPEND ns3-module/)
endforeach()
fairaqm_add_core()
# Not include_directories: ns-3 would export the path to all users of the module.
foreach(folder IN LISTS FAIRAQM_NS3_INCLUDE_DIRS)
  add_compile_options(-I${CMAKE_CURRENT_SOURCE_DIR}/${folder})
endforeach()

build_lib(
  LIBNAME fairaqm
  SOURCE_FILES ${FAIRAQM_NS3_SOURCES}
  HEADER_FILES ${FAIRAQM_NS3_HEADERS}
  LIBRARIES_TO_LINK ${FAIRAQM_NS3_LIBRARIES}
                    ${FAIRAQM_ARCHIVE}
                    ${FAIRAQM_SYSTEM_LIBRARIES}
  TEST_SOURCES ${FAIRAQM_NS3_TEST_SOURCES}
)

fairaqm_hide_core(${libfairaqm})
if(TARGET "${testfairaqm}")
  target_link_libraries(${testfairaqm} ${FAIRAQM_NS3_TEST_LIBRARIES})
endif()
