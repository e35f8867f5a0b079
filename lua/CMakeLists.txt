find_package(PkgConfig REQUIRED)
pkg_search_module(VOROLAB_LUA REQUIRED IMPORTED_TARGET GLOBAL lua5.4 lua-5.4 lua54 lua>=5.4)
include(embed.cmake)

# The bindings take only Lua's headers: the module must use the Lua of whichever interpreter loads it.
file(GLOB sources CONFIGURE_DEPENDS *.c)
file(GLOB library CONFIGURE_DEPENDS vorolab/*.lua)
add_library(vorolab_bindings OBJECT ${sources})
vorolab_embed(vorolab_bindings vl_library_files ${library})
vorolab_embed(vorolab_bindings vl_type_files ${CMAKE_CURRENT_SOURCE_DIR}/types/vorolab.lua)
target_include_directories(vorolab_bindings PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(vorolab_bindings SYSTEM PUBLIC ${VOROLAB_LUA_INCLUDE_DIRS})
target_link_libraries(vorolab_bindings PUBLIC vorolab_engine ${CMAKE_DL_LIBS} PRIVATE vorolab_flags)

add_library(vorolab_module MODULE)
target_link_libraries(vorolab_module PRIVATE vorolab_bindings)
set_target_properties(vorolab_module PROPERTIES OUTPUT_NAME vorolab PREFIX "" LINKER_LANGUAGE C
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(APPLE)
  target_link_options(vorolab_module PRIVATE -undefined dynamic_lookup)
else()
  # OpenMP's idle threads outlive the Lua state, so their code must stay loaded.
  target_link_options(vorolab_module PRIVATE LINKER:-z,nodelete LINKER:--exclude-libs,ALL)
endif()
install(TARGETS vorolab_module LIBRARY DESTINATION lib/lua/5.4)
install(DIRECTORY types DESTINATION share/lua/5.4/vorolab)

string(TOUPPER "${VOROLAB_MPI}" mode)
if(NOT mode MATCHES "^(AUTO|ON|OFF)$")
  message(FATAL_ERROR "VOROLAB_MPI must be AUTO, ON or OFF, not ${VOROLAB_MPI}")
elseif(mode STREQUAL "ON")
  find_package(MPI REQUIRED COMPONENTS C)
elseif(mode STREQUAL "AUTO")
  find_package(MPI QUIET COMPONENTS C)
endif()
if(TARGET MPI::MPI_C)
  add_library(vorolab_mpi MODULE mpi/ranks.c)
  target_include_directories(vorolab_mpi SYSTEM PRIVATE ${VOROLAB_LUA_INCLUDE_DIRS})
  target_link_libraries(vorolab_mpi PRIVATE MPI::MPI_C vorolab_flags)
  target_link_options(vorolab_mpi PRIVATE LINKER:-z,nodelete) # it ends MPI after Lua has closed
  set_target_properties(vorolab_mpi PROPERTIES OUTPUT_NAME vorolab-mpi PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  install(TARGETS vorolab_mpi LIBRARY DESTINATION lib/vorolab)
endif()
