find_package(PkgConfig REQUIRED)
pkg_search_module(VOROLAB_LUA REQUIRED IMPORTED_TARGET GLOBAL lua5.4 lua-5.4 lua54 lua>=5.4)
include(embed.cmake)

# The bindings take only Lua's headers: the module must use the Lua of whichever interpreter loads it.
file(GLOB sources CONFIGURE_DEPENDS *.c)
file(GLOB library CONFIGURE_DEPENDS vorolab/*.lua)
add_library(vorolab_bindings OBJECT ${sources})
vorolab_embed(vorolab_bindings vl_library_files ${library})
target_include_directories(vorolab_bindings PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(vorolab_bindings SYSTEM PUBLIC ${VOROLAB_LUA_INCLUDE_DIRS})
target_link_libraries(vorolab_bindings PUBLIC vorolab_engine PRIVATE vorolab_flags)

add_library(vorolab_module MODULE)
target_link_libraries(vorolab_module PRIVATE vorolab_bindings)
set_target_properties(vorolab_module PROPERTIES OUTPUT_NAME vorolab PREFIX "" LINKER_LANGUAGE C
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(APPLE)
  target_link_options(vorolab_module PRIVATE -undefined dynamic_lookup)
else()
  # OpenMP's idle threads outlive the Lua state, so their code must stay loaded.
  target_link_options(vorolab_module PRIVATE LINKER:-z,nodelete)
endif()
