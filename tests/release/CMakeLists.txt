# The test links to the shared library, as a user's program does, so it also finds a function that is not exported.
add_executable(test_release_interface interface.c)
target_include_directories(test_release_interface PRIVATE
  $<TARGET_PROPERTY:vorolab_engine,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(test_release_interface PRIVATE vorolab_shared)
add_test(NAME release_interface COMMAND test_release_interface)
