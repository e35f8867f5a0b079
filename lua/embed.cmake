# vorolab_embed(target symbol files...) compiles Lua files into a target as a list of vl_embedded.
# The build runs this file as a script to write that list.
if(NOT CMAKE_SCRIPT_MODE_FILE)
  function(vorolab_embed target symbol)
    set(output ${CMAKE_CURRENT_BINARY_DIR}/${symbol}.c)
    add_custom_command(OUTPUT ${output} DEPENDS ${ARGN} ${CMAKE_CURRENT_FUNCTION_LIST_FILE} VERBATIM
      COMMAND ${CMAKE_COMMAND} -Doutput=${output} -Dsymbol=${symbol} "-Dfiles=${ARGN}"
        -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
    target_sources(${target} PRIVATE ${output})
  endfunction()
  return()
endif()

set(arrays "")
set(entries "")
foreach(path IN LISTS files)
  get_filename_component(name ${path} NAME_WE)
  string(MAKE_C_IDENTIFIER file_${name} array)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND arrays "static const unsigned char ${array}[] = {${bytes}};\n")
  string(APPEND entries "{\"${name}\", ${array}, sizeof ${array}}, ")
endforeach()
file(WRITE ${output} "#include \"embedded.h\"\n${arrays}const vl_embedded ${symbol}[] = {${entries}{NULL, NULL, 0}};\n")
