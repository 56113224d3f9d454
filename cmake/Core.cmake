# Has cargo build the core, as the archive FAIRAQM_ARCHIVE and the target fairaqm-core.

get_filename_component(FAIRAQM_ROOT ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
find_program(FAIRAQM_CARGO cargo HINTS $ENV{CARGO_HOME}/bin $ENV{HOME}/.cargo/bin)
set(FAIRAQM_CARGO_ADVICE
    "fairaqm needs cargo, which was not found. Install Rust 1.89 or later and configure again.")
set(FAIRAQM_CARGO_TARGET_DIR ${CMAKE_CURRENT_BINARY_DIR}/cargo CACHE PATH "Where cargo builds")
set(FAIRAQM_ARCHIVE_NAME ${CMAKE_STATIC_LIBRARY_PREFIX}fairaqm_core${CMAKE_STATIC_LIBRARY_SUFFIX})
set(FAIRAQM_ARCHIVE ${FAIRAQM_CARGO_TARGET_DIR}/release/${FAIRAQM_ARCHIVE_NAME})
# What Rust's standard library needs. On macOS, all of it is in the system's library.
if(WIN32)
  set(FAIRAQM_SYSTEM_LIBRARIES ws2_32 userenv ntdll dbghelp)
elseif(NOT APPLE)
  set(FAIRAQM_SYSTEM_LIBRARIES pthread ${CMAKE_DL_LIBS} m)
endif()
list(TRANSFORM FAIRAQM_SYSTEM_LIBRARIES PREPEND -l)

function(fairaqm_add_core)
  # Runs on every build: only cargo knows whether the archive is stale.
  add_custom_target(
    fairaqm-core ALL
    COMMAND ${FAIRAQM_CARGO} build --quiet --release --locked --package fairaqm-core
            --target-dir ${FAIRAQM_CARGO_TARGET_DIR}
    BYPRODUCTS ${FAIRAQM_ARCHIVE}
    WORKING_DIRECTORY ${FAIRAQM_ROOT}
    COMMENT "Building fairaqm's core with cargo"
    VERBATIM)
endfunction()

# Keeps Rust's symbols out of a shared library: ns-3's Python loader mistakes some for file names.
function(fairaqm_hide_core target)
  add_dependencies(${target} fairaqm-core)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(${target} PRIVATE -Wl,--exclude-libs,${FAIRAQM_ARCHIVE_NAME} -Wl,--gc-sections)
  endif()
endfunction()
