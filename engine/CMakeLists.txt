# Apple's compiler has no OpenMP library of its own, and Homebrew keeps its copy off the default paths.
if(APPLE)
  list(APPEND CMAKE_PREFIX_PATH /opt/homebrew/opt/libomp /usr/local/opt/libomp)
endif()
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(VOROLAB_LIBRARIES REQUIRED IMPORTED_TARGET GLOBAL cairo geos>=3.10 jansson libjpeg libpng)

file(GLOB sources CONFIGURE_DEPENDS */*.c)
add_library(vorolab_engine STATIC ${sources})
add_library(vorolab::vorolab ALIAS vorolab_engine)
set_target_properties(vorolab_engine PROPERTIES OUTPUT_NAME vorolab)
target_include_directories(vorolab_engine PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(vorolab_engine PRIVATE vorolab_flags OpenMP::OpenMP_C PkgConfig::VOROLAB_LIBRARIES m)

# The kernel is compiled again for each vector instruction set, and the engine picks one at run time. Its error bounds
# hold with fused multiply-add.
# It is unrolled by hand, and -O3 only makes it larger.
set(paths cells/path.c densities/path.c)
set_source_files_properties(${paths} PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;$<$<CONFIG:Release>:-O2>")
function(add_kernel_path name)
  string(TOUPPER ${name} upper)
  add_library(vorolab_${name} OBJECT ${paths})
  target_include_directories(vorolab_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(vorolab_${name} PRIVATE VL_WIDE_${upper} VL_PATH_NAME=${name}
    $<$<BOOL:${VOROLAB_HAVE_MVEC}>:VL_HAVE_MVEC>)
  target_link_libraries(vorolab_${name} PRIVATE vorolab_flags)
  target_compile_options(vorolab_${name} PRIVATE -mavx2 -mfma -mbmi -mbmi2 -mpopcnt ${ARGN})
  target_sources(vorolab_engine PRIVATE $<TARGET_OBJECTS:vorolab_${name}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  include(CheckLibraryExists)
  check_library_exists(mvec _ZGVdN4v_exp "" VOROLAB_HAVE_MVEC) # the GNU C library's vector mathematics
  target_link_libraries(vorolab_engine PRIVATE $<$<BOOL:${VOROLAB_HAVE_MVEC}>:mvec>)
  add_kernel_path(avx2)
  add_kernel_path(avx512 -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(vorolab_engine PRIVATE VL_X86_PATHS)
endif()
