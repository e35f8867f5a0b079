# Apple's compiler has no OpenMP library of its own, and Homebrew keeps its copy off the default paths.
if(APPLE)
  list(APPEND CMAKE_PREFIX_PATH /opt/homebrew/opt/libomp /usr/local/opt/libomp)
endif()
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(VOROLAB_LIBRARIES REQUIRED IMPORTED_TARGET GLOBAL
  cairo expat geos>=3.10 jansson libjpeg libpng zlib)

file(GLOB sources CONFIGURE_DEPENDS */*.c cell/fast/*.c)
add_library(vorolab_engine STATIC ${sources})
add_library(vorolab::vorolab ALIAS vorolab_engine)
set_target_properties(vorolab_engine PROPERTIES OUTPUT_NAME vorolab)
target_include_directories(vorolab_engine PUBLIC include PRIVATE .)

# For the parts of this project that need more than the public header.
add_library(vorolab_internals INTERFACE)
target_include_directories(vorolab_internals INTERFACE . include)

target_link_libraries(vorolab_engine PRIVATE vorolab_flags OpenMP::OpenMP_C PkgConfig::VOROLAB_LIBRARIES m)

# The kernel is compiled again for each vector instruction set, and the engine picks one at run time. Its error bounds
# hold with fused multiply-add.
# It is unrolled by hand, and -O3 only makes it larger.
set(per_isa_sources cell/dispatch.c density/dispatch.c)
set_source_files_properties(${per_isa_sources} PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;$<$<CONFIG:Release>:-O2>")
function(add_instruction_set name)
  string(TOUPPER ${name} upper)
  add_library(vorolab_${name} OBJECT ${per_isa_sources})
  target_include_directories(vorolab_${name} PRIVATE . include)
  target_compile_definitions(vorolab_${name} PRIVATE VL_TARGET_${upper} VL_ISA_NAME=${name}
    $<$<BOOL:${VOROLAB_HAVE_MVEC}>:VL_HAVE_MVEC>)
  target_link_libraries(vorolab_${name} PRIVATE vorolab_flags)
  target_compile_options(vorolab_${name} PRIVATE -mavx2 -mfma -mbmi -mbmi2 -mpopcnt ${ARGN})
  target_sources(vorolab_engine PRIVATE $<TARGET_OBJECTS:vorolab_${name}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  include(CheckLibraryExists)
  check_library_exists(mvec _ZGVdN4v_exp "" VOROLAB_HAVE_MVEC) # the GNU C library's vector mathematics
  target_link_libraries(vorolab_engine PRIVATE $<$<BOOL:${VOROLAB_HAVE_MVEC}>:mvec>)
  add_instruction_set(avx2)
  add_instruction_set(avx512 -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(vorolab_engine PRIVATE VL_HAVE_X86_KERNELS)
endif()
