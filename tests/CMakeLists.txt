if(VOROLAB_BENCHMARKS)
  add_subdirectory(bench)
endif()
