# The stand-in for the CUDA runtime, which runtime.h describes. cuda/CMakeLists.txt adds this folder.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(vorolab_interpreter OBJECT ${sources})
set_target_properties(vorolab_interpreter PROPERTIES CXX_STANDARD 20 CXX_STANDARD_REQUIRED ON
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(vorolab_interpreter SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})

# It is optimized in every kind of build, as the tests would otherwise take hours. Rows of registers are read as
# several types, PTX's integers wrap, and its floating-point operations are each rounded and never trap.
target_compile_options(vorolab_interpreter PRIVATE -O2 -fno-strict-aliasing -fwrapv -ffp-contract=off -fno-math-errno
  -fno-trapping-math -Wall -Wextra -Wshadow $<$<BOOL:${VOROLAB_WERROR}>:-Werror>
  "$<$<CXX_COMPILER_ID:GNU>:-ftree-vectorize;-fvect-cost-model=dynamic;-fpeel-loops>")

include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !(__builtin_cpu_supports(\"avx2\") && __builtin_cpu_supports(\"fma\")); }"
  VOROLAB_HOST_HAS_AVX2)
if(VOROLAB_HOST_HAS_AVX2)
  target_compile_options(vorolab_interpreter PRIVATE -mavx2 -mfma -mbmi -mbmi2 -mlzcnt -mpopcnt)
endif()
