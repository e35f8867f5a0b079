# Compiled densities read Lua's bytecode, which differs between versions, so only 5.4 will do.
vorolab_find_package(VOROLAB_LUA MODULES lua5.4 lua-5.4 lua54 lua HEADER lua.h
  CODE "_Static_assert(LUA_VERSION_NUM == 504, \"Lua 5.4\"); return lua_gettop(NULL)")
if(NOT VOROLAB_LUA_FOUND)
  message(FATAL_ERROR "vorolab needs Lua 5.4, which pkg-config does not find. On Debian, install liblua5.4-dev.")
elseif(NOT VOROLAB_LUA_WORKS OR NOT VOROLAB_LUA_VERSION MATCHES "^5\\.4(\\.|$)")
  message(FATAL_ERROR "vorolab needs the headers and the library of Lua 5.4, whose bytecode it reads. pkg-config finds "
    "Lua ${VOROLAB_LUA_VERSION}, which is another version or is incomplete. PKG_CONFIG_PATH can point to Lua 5.4.")
endif()
include(embed.cmake)

# A module takes only Lua's headers, because it must use the Lua of whichever interpreter loads it.
function(vorolab_lua_module target)
  target_include_directories(${target} SYSTEM PRIVATE ${VOROLAB_LUA_INCLUDE_DIRS})
  set_target_properties(${target} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  if(APPLE)
    target_link_options(${target} PRIVATE "SHELL:-undefined dynamic_lookup")
  endif()
endfunction()

file(GLOB sources CONFIGURE_DEPENDS *.c)
file(GLOB library CONFIGURE_DEPENDS vorolab/*.lua)
add_library(vorolab_bindings OBJECT ${sources})
vorolab_embed(vorolab_bindings vl_library_files ${library})
vorolab_embed(vorolab_bindings vl_type_files ${CMAKE_CURRENT_SOURCE_DIR}/types/vorolab.lua)
target_include_directories(vorolab_bindings PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(vorolab_bindings SYSTEM PUBLIC ${VOROLAB_LUA_INCLUDE_DIRS})
target_link_libraries(vorolab_bindings PUBLIC vorolab_engine vorolab_internals ${CMAKE_DL_LIBS} PRIVATE vorolab_flags)

add_library(vorolab_module MODULE)
target_link_libraries(vorolab_module PRIVATE vorolab_bindings)
set_target_properties(vorolab_module PROPERTIES OUTPUT_NAME vorolab LINKER_LANGUAGE C)
vorolab_lua_module(vorolab_module)
if(NOT APPLE)
  target_link_options(vorolab_module PRIVATE LINKER:--exclude-libs,ALL)
endif()
install(TARGETS vorolab_module LIBRARY DESTINATION lib/lua/5.4)
install(DIRECTORY types DESTINATION share/lua/5.4/vorolab)

add_subdirectory(mpi)
