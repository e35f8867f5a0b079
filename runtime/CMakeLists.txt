file(GLOB host CONFIGURE_DEPENDS *.lua)
file(GLOB scripts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/scripts/*.lua)
add_executable(vorolab main.c)
vorolab_embed(vorolab vl_host_files ${host})
vorolab_embed(vorolab vl_script_files ${scripts})
target_link_libraries(vorolab PRIVATE vorolab_bindings vorolab_flags PkgConfig::VOROLAB_LUA)
# Exported symbols let scripts load C modules where Lua is linked statically.
set_target_properties(vorolab PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} ENABLE_EXPORTS ON)
