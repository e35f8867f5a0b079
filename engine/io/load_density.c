// Loads a density that is given on a grid from a .npy file.
#include "io/npy.h"

vl_status vl_density_load_grid(vl_context *context, const char *path, int dim, const double *low, const double *high,
                               vl_density **out) {
    vl_input in;
    vl_array array = {0};
    if (vl_input_open(&in, context, path) && !vl_is_npy(&in)) vl_input_reject(&in, "this is not a .npy file");
    if (!vl_input_ok(&in) || !vl_read_npy(&in, &array)) return vl_input_close(&in);
    if (dim && dim != array.rank) {
        vl_input_reject(&in, "the array has %d dimensions but the bounds have %d", array.rank, dim);
    } else {
        vl_input_try(&in, vl_density_grid(context, array.rank, array.shape, array.values, dim ? low : NULL,
                                          dim ? high : NULL, out));
    }
    vl_free(array.values);
    return vl_input_close(&in);
}
