# Builds the module for sweeps over MPI, as VOROLAB_MPI asks.
string(TOUPPER "${VOROLAB_MPI}" mode)
if(NOT mode MATCHES "^(AUTO|ON|OFF)$")
  message(FATAL_ERROR "VOROLAB_MPI must be AUTO, ON or OFF, not ${VOROLAB_MPI}")
endif()

function(forget_mpi)
  vorolab_forget("^MPI_(C_(HEADER_DIR|INCLUDE_DIRS|COMPILER_INCLUDE_DIRS|LIB_NAMES|LINK_FLAGS)|.*_LIBRARY|RESULT_.*)$")
  if(IS_ABSOLUTE "${MPI_C_COMPILER}" AND NOT EXISTS "${MPI_C_COMPILER}")
    unset(MPI_C_COMPILER CACHE)
  endif()
endfunction()

# What an earlier configuration found may have been removed.
foreach(folder IN LISTS MPI_C_HEADER_DIR MPI_C_COMPILER_INCLUDE_DIRS)
  if(NOT EXISTS ${folder})
    forget_mpi()
  endif()
endforeach()

# FindMPI ends the configuration if a compiler wrapper or a pkg-config file names headers that are missing. So under
# AUTO the wrapper is tried first, and pkg-config is not asked.
if(mode STREQUAL "AUTO" AND NOT MPI_C_HEADER_DIR)
  set(MPI_SKIP_GUESSING ON)
  find_program(VOROLAB_MPI_WRAPPER NAMES ${MPI_C_COMPILER} mpicc HINTS ${MPI_HOME} ENV MPI_HOME PATH_SUFFIXES bin)
  if(VOROLAB_MPI_WRAPPER)
    file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/probe.c "#include <mpi.h>\nint main(void) { return MPI_Finalize(); }\n")
    execute_process(COMMAND ${VOROLAB_MPI_WRAPPER} probe.c -o probe WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
      RESULT_VARIABLE wrapper_failed OUTPUT_QUIET ERROR_QUIET)
    set(fault "${VOROLAB_MPI_WRAPPER} cannot build a small program")
  endif()
  unset(VOROLAB_MPI_WRAPPER CACHE)
endif()

if(mode STREQUAL "OFF")
  set(fault "VOROLAB_MPI is OFF")
elseif(NOT wrapper_failed)
  # FindMPI makes its target even when it finds nothing, so the target is probed.
  find_package(MPI QUIET COMPONENTS C)
  if(MPI_C_FOUND)
    vorolab_probe(mpi_works HEADER mpi.h CODE "return MPI_Finalize()" TARGET MPI::MPI_C)
  endif()
  if(NOT mpi_works)
    set(fault "no working MPI library was found")
    forget_mpi()
  endif()
endif()

if(NOT mpi_works)
  if(mode STREQUAL "ON")
    message(FATAL_ERROR "VOROLAB_MPI is ON, but ${fault}")
  endif()
  vorolab_report(mpi "no MPI (${fault})")
  file(REMOVE ${PROJECT_BINARY_DIR}/vorolab-mpi.so) # the program would load one that an earlier build left
  return()
endif()

vorolab_report(mpi "MPI for sweeps")
add_library(vorolab_mpi MODULE ranks.c)
vorolab_lua_module(vorolab_mpi)
target_include_directories(vorolab_mpi PRIVATE ..)
target_link_libraries(vorolab_mpi PRIVATE MPI::MPI_C vorolab_flags ${CMAKE_DL_LIBS})
set_target_properties(vorolab_mpi PROPERTIES OUTPUT_NAME vorolab-mpi INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS vorolab_mpi LIBRARY DESTINATION lib/vorolab COMPONENT mpi)
