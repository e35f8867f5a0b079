# Checks that a dependency really works. A search alone is not enough: a package file may be there without its headers,
# and what CMake has cached may since have been removed.
include_guard(GLOBAL)
find_package(PkgConfig REQUIRED)

# vorolab_forget(regex) removes the matching cache entries, so that the next search starts afresh.
function(vorolab_forget regex)
  get_cmake_property(names CACHE_VARIABLES)
  list(FILTER names INCLUDE REGEX "${regex}")
  foreach(name IN LISTS names)
    unset(${name} CACHE)
  endforeach()
endfunction()

# vorolab_probe(result HEADER file CODE statements TARGET target) sets `result` to whether a program that includes the
# header and runs the statements compiles and links with the imported target. A failure is tried again on each
# configuration. A success is trusted while the header and the libraries are the same files as then.
function(vorolab_probe result)
  cmake_parse_arguments(PARSE_ARGV 1 probe "" "HEADER;CODE;TARGET" "")
  get_target_property(folders ${probe_TARGET} INTERFACE_INCLUDE_DIRECTORIES)
  get_target_property(files ${probe_TARGET} INTERFACE_LINK_LIBRARIES)
  foreach(folder IN LISTS folders CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES)
    list(APPEND files ${folder}/${probe_HEADER})
  endforeach()
  set(fingerprint "")
  foreach(file IN LISTS files)
    file(TIMESTAMP ${file} time)
    string(APPEND fingerprint "${file} ${time} ")
  endforeach()
  string(MD5 fingerprint "${fingerprint}")

  set(works TRUE)
  if(NOT fingerprint STREQUAL "${VOROLAB_PROBED_${result}}")
    foreach(folder IN LISTS folders)
      if(folder AND NOT EXISTS ${folder}) # try_compile would end the configuration
        set(works FALSE)
      endif()
    endforeach()
    if(works)
      set(work ${PROJECT_BINARY_DIR}/CMakeFiles/probe-${result})
      file(WRITE ${work}/probe.c "#include <stdio.h>\n#include <${probe_HEADER}>\nint main(void) { ${probe_CODE}; }\n")
      try_compile(VOROLAB_PROBE_LINKED ${work} ${work}/probe.c LINK_LIBRARIES ${probe_TARGET})
      set(works ${VOROLAB_PROBE_LINKED})
    endif()
  endif()
  if(works)
    set(VOROLAB_PROBED_${result} ${fingerprint} CACHE INTERNAL "")
  endif()
  set(${result} ${works} PARENT_SCOPE)
endfunction()

# vorolab_find_package(name MODULES alternative... HEADER file CODE statements) looks for a library through pkg-config
# and probes it. It sets `name`_WORKS, and then the target is PkgConfig::`name`.
function(vorolab_find_package name)
  cmake_parse_arguments(PARSE_ARGV 1 find "" "HEADER;CODE" "MODULES")
  vorolab_forget("^(__pkg_config_(checked|arguments)|pkgcfg_lib)_${name}(_|$)|^${name}_FOUND$")
  pkg_search_module(${name} QUIET IMPORTED_TARGET GLOBAL ${find_MODULES})
  set(${name}_WORKS FALSE)
  if(${name}_FOUND)
    vorolab_probe(${name}_WORKS HEADER ${find_HEADER} CODE "${find_CODE}" TARGET PkgConfig::${name})
  endif()
  set(${name}_WORKS ${${name}_WORKS} PARENT_SCOPE)
endfunction()

# vorolab_report(part text) says what became of an optional part. scripts/run.sh prints the reports in one line.
function(vorolab_report part text)
  message(STATUS "vorolab: ${text}")
  file(WRITE ${PROJECT_BINARY_DIR}/CMakeFiles/report-${part}.txt "${text}")
endfunction()
