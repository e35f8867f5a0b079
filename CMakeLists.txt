cmake_minimum_required(VERSION 3.18)
file(STRINGS engine/include/vorolab.h version_line REGEX "define VL_VERSION")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(vorolab VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL ${CMAKE_SOURCE_DIR} ${PROJECT_SOURCE_DIR} top_level)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND top_level)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(VOROLAB_CUDA AUTO CACHE STRING "The GPU back end: AUTO, ON, OFF, or PTX or EMULATE for tests")
set(VOROLAB_MPI AUTO CACHE STRING "Sweeps over MPI: AUTO, ON or OFF")
option(VOROLAB_NO_DRIVER "Set by scripts/run.sh without an NVIDIA driver: AUTO then skips the slow CUDA build" OFF)
mark_as_advanced(VOROLAB_NO_DRIVER)
option(VOROLAB_LUA "Build the program and the Lua module, and not only the C library" ${top_level})
if(top_level)
  option(BUILD_TESTING "Build the tests" ON)
endif()
option(VOROLAB_WERROR "Treat warnings in the source as errors" OFF)
option(VOROLAB_ASSERTS "Check the engine's invariants, as scripts/test.sh does; a failed check aborts" OFF)
option(VOROLAB_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(VOROLAB_BENCHMARKS "Build the benchmark, which needs Voro++, CGAL and CHOLMOD" OFF)
option(VOROLAB_FUZZ "Build the libFuzzer targets, which need Clang" OFF)

if(VOROLAB_ASSERTS OR VOROLAB_SANITIZE)
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:-DVL_ASSERTS;-UNDEBUG>")
endif()
if(VOROLAB_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(VOROLAB_SANITIZE)
  add_compile_options(
    "$<$<COMPILE_LANGUAGE:C>:-fsanitize=address,undefined;-fno-sanitize-recover=all;-fno-omit-frame-pointer>")
  add_compile_definitions(VL_SANITIZED)
  add_link_options(-fsanitize=address,undefined)
endif()

# Settings for everything that we ship. Fused multiply-add is off so that bits do not depend on the compiler's choices.
add_library(vorolab_flags INTERFACE)
target_compile_definitions(vorolab_flags INTERFACE _GNU_SOURCE)
target_compile_options(vorolab_flags INTERFACE -ffp-contract=off -fno-math-errno
  $<$<NOT:$<PLATFORM_ID:Darwin>>:-fno-semantic-interposition>
  -Wall -Wextra -Wpedantic -Wshadow
  -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 -Wundef -Wcast-qual -Wfloat-conversion
  $<$<CONFIG:>:-O2>
  $<$<BOOL:${VOROLAB_WERROR}>:-Werror>)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME core)
include(engine/cmake/probe.cmake)

add_subdirectory(engine)
add_subdirectory(cuda)
if(VOROLAB_LUA)
  add_subdirectory(lua)
  add_subdirectory(runtime)
endif()
if(top_level)
  include(engine/cmake/install.cmake)
  if(BUILD_TESTING AND VOROLAB_LUA)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
