-- From the top of the checkout: luarocks --lua-version 5.4 make lua/vorolab-scm-1.rockspec
rockspec_format = "3.0"
package = "vorolab"
version = "scm-1"
source = { url = "git+file://." }
description = { summary = "Exact Voronoi and power diagrams, centroidal tessellations and sampling" }
dependencies = { "lua >= 5.4, < 5.5" }
build = {
  type = "command",
  build_command = "cmake -S . -B build-rock -DBUILD_TESTING=OFF -DVOROLAB_MPI=OFF -DVOROLAB_CUDA=${VOROLAB_CUDA:-AUTO}"
    .. " && cmake --build build-rock --target vorolab_module -j `getconf _NPROCESSORS_ONLN`",
  install = { lib = { vorolab = "build-rock/vorolab.so" } },
}
