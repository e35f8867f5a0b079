enable_language(CXX)
set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE TRUE)
find_package(CGAL REQUIRED)
find_path(VORO_INCLUDE voro++.hh PATH_SUFFIXES voro++ REQUIRED)
find_library(VORO_LIBRARY voro++ REQUIRED)

add_library(bench_peers STATIC peers.cpp)
target_include_directories(bench_peers PRIVATE ${VORO_INCLUDE})
target_link_libraries(bench_peers PRIVATE CGAL::CGAL ${VORO_LIBRARY})

add_executable(bench bench.c scenes.c)
target_compile_definitions(bench PRIVATE _GNU_SOURCE)
target_link_libraries(bench PRIVATE vorolab_engine bench_peers)
set_target_properties(bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} OUTPUT_NAME vorolab-bench)
