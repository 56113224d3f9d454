# Inside ns-3's contrib/ this is the module. Anywhere else it builds and installs the libraries.

if(COMMAND build_lib)
  # ns-3 reads this very file to learn which of its modules to enable.
  set(FAIRAQM_NS3_LIBRARIES ${libinternet} ${libtraffic-control})
  set(FAIRAQM_NS3_TEST_LIBRARIES ${libapplications} ${libcsma} ${libpoint-to-point})
  include(ns3-module/contrib.cmake)
  return()
endif()

cmake_minimum_required(VERSION 3.18)
file(STRINGS Cargo.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(fairaqm VERSION ${version} LANGUAGES CXX)

option(FAIRAQM_NS3 "Build the ns-3 queue discs as well as the C library" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# Not of type PATH, for which CMake would anchor a relative value at the current folder.
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Where the libraries go, below the prefix")
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

include(cmake/Core.cmake)
if(NOT FAIRAQM_CARGO)
  message(FATAL_ERROR "${FAIRAQM_CARGO_ADVICE}")
endif()
fairaqm_add_core()
set(installed_archive ${CMAKE_STATIC_LIBRARY_PREFIX}fairaqm${CMAKE_STATIC_LIBRARY_SUFFIX})
install(FILES ${FAIRAQM_ARCHIVE} DESTINATION ${CMAKE_INSTALL_LIBDIR} RENAME ${installed_archive})
install(DIRECTORY rust-core/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
# `make dist` writes the notices.
install(FILES LICENSE ${PROJECT_BINARY_DIR}/THIRD-PARTY.txt DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

# The pkg-config files find the prefix from their own place, so an installation can be moved.
file(RELATIVE_PATH pc_to_lib ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
function(fairaqm_install_pkg_config name)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
list(JOIN FAIRAQM_SYSTEM_LIBRARIES " " pc_system_libraries)
fairaqm_install_pkg_config(fairaqm)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fairaqm)
if(FAIRAQM_NS3)
  include(cmake/Ns3Library.cmake)
endif()

configure_package_config_file(
  cmake/fairaqmConfig.cmake.in fairaqmConfig.cmake INSTALL_DESTINATION ${package_dir}
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(fairaqmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/fairaqmConfig.cmake
              ${PROJECT_BINARY_DIR}/fairaqmConfigVersion.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_FILE_NAME
    fairaqm-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
include(CPack)
