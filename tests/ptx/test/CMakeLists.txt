# The interpreter's own test. A language must be enabled in each branch of the tree that uses it.
enable_language(CUDA)
file(GLOB sources CONFIGURE_DEPENDS *.cu)
add_library(test_ptx_kernels OBJECT ${sources})
set_target_properties(test_ptx_kernels PROPERTIES CUDA_STANDARD 17)
target_compile_options(test_ptx_kernels PRIVATE --extended-lambda $<$<BOOL:${VOROLAB_WERROR}>:-Werror=all-warnings>)
vorolab_compile_to_ptx(test_ptx_kernels)

add_executable(test_ptx $<TARGET_OBJECTS:test_ptx_kernels> $<TARGET_OBJECTS:vorolab_interpreter>)
set_target_properties(test_ptx PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(test_ptx PRIVATE stdc++ m pthread ${CMAKE_DL_LIBS})
add_test(NAME ptx COMMAND test_ptx)
set_tests_properties(ptx PROPERTIES TIMEOUT 300)
