// Bakes a formula into a raster, where it depends on the point only through the pixels of images that lie alike, as
// `2 * picture(x, y) + 0.1` does. It is then integrated as quickly and exactly as an image.
#ifndef VL_DENSITY_BAKE_H
#define VL_DENSITY_BAKE_H

#include "density/density.h"

// Gives the raster that equals the density in the domain, or else the density itself. A formula keeps its raster.
vl_status vl_density_bake(vl_density *density, const vl_domain *domain, vl_density **out);

#endif
