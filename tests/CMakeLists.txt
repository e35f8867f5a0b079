add_subdirectory(release)

if(VOROLAB_BENCHMARKS)
  add_subdirectory(bench)
endif()

add_subdirectory(fuzz)

if(TARGET vorolab_interpreter)
  add_subdirectory(ptx/test)
endif()

add_executable(test_allocations allocations.c)
target_compile_definitions(test_allocations PRIVATE _GNU_SOURCE)
target_link_libraries(test_allocations PRIVATE vorolab_engine vorolab_internals)
add_test(NAME allocations COMMAND test_allocations)

add_executable(test_second_moments second_moments.c)
target_link_libraries(test_second_moments PRIVATE vorolab_engine m)
add_test(NAME second_moments COMMAND test_second_moments)

add_executable(test_number_text number_text.c)
target_link_libraries(test_number_text PRIVATE vorolab_engine vorolab_internals m)
add_test(NAME number_text COMMAND test_number_text)

add_executable(test_messages messages.c)
target_link_libraries(test_messages PRIVATE vorolab_engine vorolab_internals)
add_test(NAME messages COMMAND test_messages)

add_executable(test_fast_path_guards fast_path_guards.c)
target_link_libraries(test_fast_path_guards PRIVATE vorolab_engine vorolab_internals vorolab_flags)
add_test(NAME fast_path_guards COMMAND test_fast_path_guards)

# Copies the first C example of a page of the manual to NAME.c in the build folder.
function(extract_example page name)
  set(path ${PROJECT_SOURCE_DIR}/docs/${page})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  file(READ ${path} text)
  if(NOT text MATCHES "```c\n([^`]+)```")
    message(FATAL_ERROR "docs/${page} has no C example")
  endif()
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/${name}.txt "${CMAKE_MATCH_1}")
  configure_file(${CMAKE_CURRENT_BINARY_DIR}/${name}.txt ${name}.c COPYONLY) # rewrites it only if it has changed
endfunction()

extract_example(c-library.md manual_program)
add_executable(test_manual_program ${CMAKE_CURRENT_BINARY_DIR}/manual_program.c)
target_link_libraries(test_manual_program PRIVATE vorolab_engine vorolab_flags)
add_test(NAME manual_program COMMAND test_manual_program)

extract_example(architecture.md manual_radii)
add_executable(test_manual_visitor manual_visitor.c ${CMAKE_CURRENT_BINARY_DIR}/manual_radii.c)
target_compile_definitions(test_manual_visitor PRIVATE _GNU_SOURCE)
target_link_libraries(test_manual_visitor PRIVATE vorolab_engine vorolab_internals m)
add_test(NAME manual_visitor COMMAND test_manual_visitor)

# The oracle needs GMP. A build without it is whole, but for these tests.
vorolab_find_package(TEST_GMP MODULES gmp HEADER gmp.h CODE "mpq_t number; mpq_init(number)")
if(NOT TEST_GMP_WORKS)
  message(STATUS "vorolab: no working GMP was found, so the Lua tests are left out")
  add_test(NAME lua-topics-need-gmp COMMAND ${CMAKE_COMMAND} -E false)
  set_tests_properties(lua-topics-need-gmp PROPERTIES SKIP_RETURN_CODE 1) # listed as skipped, so that it is seen
  return()
endif()
add_library(rational MODULE support/rational.c)
vorolab_lua_module(rational)
target_link_libraries(rational PRIVATE PkgConfig::TEST_GMP)

function(add_lua_test name interpreter topic)
  add_test(NAME ${name} COMMAND ${interpreter} ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.lua)
  set(environment VOROLAB_HOST=$<TARGET_FILE:vorolab> VOROLAB_SOURCE=${PROJECT_SOURCE_DIR}
    LUA_PATH_5_4=${CMAKE_CURRENT_SOURCE_DIR}/support/?.lua
    LUA_CPATH_5_4=${PROJECT_BINARY_DIR}/?.so
    ${ARGN} OMP_WAIT_POLICY=passive) # tests run side by side
  if(VOROLAB_SANITIZE)
    list(APPEND environment VOROLAB_SANITIZED=1
      LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.supp)
  endif()
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endfunction()

file(GLOB topics CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.lua)
list(TRANSFORM topics REPLACE "\\.lua$" "")
foreach(topic IN LISTS topics)
  add_lua_test(${topic} vorolab ${topic})
endforeach()

# The oracle's tests use a GPU by themselves. These topics are run on it once more, or skipped without one.
if(TARGET vorolab_device)
  foreach(topic cvt densities diagram recording transport)
    add_lua_test(gpu-${topic} vorolab ${topic} VOROLAB_BACKEND=cuda)
    set_tests_properties(gpu-${topic} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
endif()

# A stock interpreter cannot load a sanitized module.
if(NOT EXISTS "${STOCK_LUA}")
  unset(STOCK_LUA CACHE)
endif()
find_program(STOCK_LUA NAMES lua5.4 lua54)
if(STOCK_LUA AND NOT VOROLAB_SANITIZE)
  foreach(topic arguments cvt diagram pictures recording sites)
    add_lua_test(stock-${topic} ${STOCK_LUA} ${topic})
  endforeach()
endif()
