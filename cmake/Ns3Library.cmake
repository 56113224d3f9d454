# Builds the ns-3 module as the shared library fairaqm-ns3, against an ns-3 that is built already.

set(NS3_DIR "$ENV{NS3_DIR}" CACHE PATH "An install prefix or a built source tree of ns-3")
execute_process(
  COMMAND ${CMAKE_COMMAND} -E env NS3_DIR=${NS3_DIR} sh ${FAIRAQM_ROOT}/scripts/find-ns3.sh --fetch
  RESULT_VARIABLE failed OUTPUT_VARIABLE found ERROR_VARIABLE advice)
if(failed)
  message(FATAL_ERROR "${advice}For the C library alone, pass -DFAIRAQM_NS3=OFF.")
endif()
string(REGEX MATCHALL "[^\n]+" found "${found}")
foreach(line IN LISTS found)
  string(REGEX MATCH "^([a-z_]+)=(.*)$" line "${line}")
  set(ns3_${CMAKE_MATCH_1} "${CMAKE_MATCH_2}")
endforeach()
separate_arguments(ns3_defines)
message(STATUS "Using ns-${ns3_version} in ${ns3_lib_dir}")

# Users get every module; the linker keeps those that their program refers to.
file(GLOB ns3_libraries ${ns3_lib_dir}/lib${ns3_lib_prefix}*${ns3_lib_suffix}${CMAKE_SHARED_LIBRARY_SUFFIX})
list(FILTER ns3_libraries EXCLUDE REGEX "-(test|fairaqm|monolib|visualizer)[^/]*$")

include(ns3-module/sources.cmake)
list(TRANSFORM FAIRAQM_NS3_SOURCES PREPEND ns3-module/)
list(TRANSFORM FAIRAQM_NS3_INCLUDE_DIRS PREPEND ns3-module/)
set(flattened ${PROJECT_BINARY_DIR}/include/ns3)
set(aggregate "")
foreach(header IN LISTS FAIRAQM_NS3_HEADERS)
  get_filename_component(name ${header} NAME)
  file(CONFIGURE OUTPUT ${flattened}/${name}
       CONTENT "#include \"${FAIRAQM_ROOT}/ns3-module/${header}\"\n")
  install(FILES ns3-module/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ns3)
  string(APPEND aggregate "#include \"${name}\"\n")
endforeach()
file(CONFIGURE OUTPUT ${flattened}/fairaqm-module.h CONTENT "${aggregate}")
install(FILES ${flattened}/fairaqm-module.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ns3)

add_library(fairaqm-ns3 SHARED ${FAIRAQM_NS3_SOURCES})
fairaqm_hide_core(fairaqm-ns3)
# Files that share a compilation read ns-3's headers once, and are inlined into each other.
foreach(source IN LISTS FAIRAQM_NS3_SOURCES)
  string(REGEX MATCH "/real-tcp/|real-tcp" part ${source})
  string(MAKE_C_IDENTIFIER "module${part}" group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_target_properties(fairaqm-ns3 PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
# Nobody replaces the library's own functions, so its calls to them can be direct.
target_compile_options(fairaqm-ns3 PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
set_target_properties(fairaqm-ns3 PROPERTIES EXPORT_NAME ns3 INSTALL_RPATH ${ns3_lib_dir})
target_compile_features(fairaqm-ns3 PUBLIC cxx_std_${ns3_standard})
target_compile_definitions(fairaqm-ns3 PUBLIC ${ns3_defines})
target_include_directories(fairaqm-ns3 PRIVATE ${PROJECT_BINARY_DIR}/include ${FAIRAQM_NS3_INCLUDE_DIRS})
target_include_directories(fairaqm-ns3 SYSTEM PUBLIC ${ns3_include_dir})
set(pc_own_library -lfairaqm-ns3)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Waf's libraries have no run path to find each other by. They inherit an RPATH, but no RUNPATH.
  target_link_options(fairaqm-ns3 PUBLIC -Wl,--disable-new-dtags)
  # Queue discs are found by name at run time, so a program may refer to nothing in the library.
  target_link_options(fairaqm-ns3 PRIVATE -Wl,--as-needed
                      INTERFACE "SHELL:-Wl,--no-as-needed $<TARGET_FILE:fairaqm::ns3> -Wl,--as-needed")
  set(pc_own_library "-Wl,--disable-new-dtags -Wl,--no-as-needed,-lfairaqm-ns3,--as-needed")
endif()
target_link_libraries(fairaqm-ns3 PUBLIC ${ns3_libraries}
                      PRIVATE ${FAIRAQM_ARCHIVE} ${FAIRAQM_SYSTEM_LIBRARIES})
add_library(fairaqm::ns3 ALIAS fairaqm-ns3)
install(TARGETS fairaqm-ns3 EXPORT fairaqmNs3 INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT fairaqmNs3 NAMESPACE fairaqm:: DESTINATION ${package_dir})

list(TRANSFORM ns3_libraries REPLACE "^.*/lib([^/]+)\\${CMAKE_SHARED_LIBRARY_SUFFIX}$" "-l\\1")
list(TRANSFORM ns3_defines PREPEND -D)
if(NOT ns3_include_dir STREQUAL "/usr/include")
  list(APPEND ns3_defines -isystem ${ns3_include_dir})
endif()
list(JOIN ns3_libraries " " pc_ns3_libraries)
list(JOIN ns3_defines " " pc_ns3_flags)
fairaqm_install_pkg_config(fairaqm-ns3)
