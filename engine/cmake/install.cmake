# The shared C library with its header, CMake and pkg-config files, and the Debian package. Paths are relative, so the
# installed tree can be moved.
add_library(vorolab_shared SHARED $<TARGET_OBJECTS:vorolab_engine>)
target_link_libraries(vorolab_shared PRIVATE vorolab_engine) # for what is not among its own objects
target_include_directories(vorolab_shared INTERFACE $<INSTALL_INTERFACE:include>)
set_target_properties(vorolab_shared PROPERTIES OUTPUT_NAME vorolab EXPORT_NAME vorolab LINKER_LANGUAGE C
  VERSION ${PROJECT_VERSION} SOVERSION 0.1) # never changes, so that compiled programs load every later release

include(CMakePackageConfigHelpers)
write_basic_package_version_file(vorolab-config-version.cmake COMPATIBILITY SameMajorVersion)
set(summary "Exact Voronoi and power diagrams, centroidal tessellations and sampling")
file(WRITE ${PROJECT_BINARY_DIR}/vorolab.pc "prefix=\${pcfiledir}/../..
Name: vorolab
Description: ${summary}
Version: ${PROJECT_VERSION}
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -Wl,-rpath,\${prefix}/lib -lvorolab
")

install(TARGETS vorolab_shared EXPORT vorolab LIBRARY DESTINATION lib)
install(EXPORT vorolab NAMESPACE vorolab:: FILE vorolab-config.cmake DESTINATION lib/cmake/vorolab)
install(FILES ${PROJECT_BINARY_DIR}/vorolab-config-version.cmake DESTINATION lib/cmake/vorolab)
install(FILES ${PROJECT_BINARY_DIR}/vorolab.pc DESTINATION lib/pkgconfig)
install(FILES engine/include/vorolab.h DESTINATION include)
install(FILES README.md DESTINATION share/doc/vorolab)
install(DIRECTORY docs DESTINATION share/doc/vorolab PATTERN *.lua EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The vorolab project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${summary})
set(CPACK_PACKAGE_DESCRIPTION "A Lua-scriptable workbench, with its C library and its module for Lua 5.4.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The MPI module is a package of its own, so that the main one does not depend on MPI.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_CORE_PACKAGE_NAME vorolab)
set(CPACK_DEBIAN_MPI_PACKAGE_NAME vorolab-mpi)
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "vorolab (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_MPI_DESCRIPTION "The module through which vorolab shares a sweep among the ranks of mpirun.")
set(CPACK_DEBIAN_CORE_PACKAGE_RECOMMENDS "tetgen, fonts-dejavu-core")
set(CPACK_DEBIAN_CORE_PACKAGE_SUGGESTS "lua5.4, vorolab-mpi")
include(CPack)
