// Pins the C interface of release 0.1.0, so that a program that was written or compiled against it keeps working.
//
// The tables are a record of that release's vorolab.h. Add to them when a release adds to the header, and never change
// a row to make the test pass. New functions and new constants at the end of an enum do not fail it. A struct cannot
// grow, because callers allocate it: a program that is already compiled would pass too few bytes.
#include <vorolab.h>

#include <stdio.h>

typedef struct claim {
    const char *text;
    bool holds;
} claim;

typedef struct function {
    claim type;
    void (*volatile address)(void); // Volatile keeps the reference, so the test links only if the library exports it.
} function;

#define COUNT(list) (sizeof(list) / sizeof *(list))
#define HAS_TYPE(value, type) __builtin_types_compatible_p(__typeof__(value), type)

// The sizes and offsets are those of systems with 64-bit pointers. Elsewhere only the types are checked.
#define SAME_BYTES(got, released) (sizeof(void *) != 8 || (got) == (released))

// clang-format off
#define FUNCTION(result, name, parameters) \
    {{#name " has the type " #result " " #parameters, HAS_TYPE(name, result parameters)}, (void (*)(void))(name)}
#define SIZE(record, bytes) {#record " has " #bytes " bytes", SAME_BYTES(sizeof(record), bytes)}
#define FIELD(record, name, offset, type) \
    {#record "." #name " has the type " #type " and the offset " #offset, \
     HAS_TYPE(((record *)0)->name, type) && SAME_BYTES(offsetof(record, name), offset)}
#define VALUE(name, value) {#name " is " #value, (name) == (value)}
// clang-format on

static const function functions[] = {
    // The library and contexts
    FUNCTION(const char *, vl_version, (void)),
    FUNCTION(double, vl_clock, (void)),
    FUNCTION(vl_context *, vl_context_create, (void)),
    FUNCTION(void, vl_context_destroy, (vl_context *)),
    FUNCTION(const char *, vl_context_message, (const vl_context *)),
    FUNCTION(size_t, vl_context_bytes, (const vl_context *)),
    FUNCTION(vl_status, vl_context_set_threads, (vl_context *, int)),
    FUNCTION(int, vl_context_threads, (const vl_context *, int)),
    FUNCTION(void, vl_context_seed, (vl_context *, uint64_t)),
    FUNCTION(uint64_t, vl_context_draw_seed, (vl_context *)),
    FUNCTION(void, vl_context_cancel, (vl_context *, bool)),
    FUNCTION(const char *, vl_context_simd, (const vl_context *)),
    FUNCTION(vl_status, vl_context_limit_simd, (vl_context *, const char *)),
    FUNCTION(void, vl_context_choose_gpu, (vl_context *, unsigned)),
    FUNCTION(vl_status, vl_gpu_name, (vl_context *, char *, size_t)),

    // Domains
    FUNCTION(vl_status, vl_domain_box, (vl_context *, int, const double *, const double *, const bool *, vl_domain **)),
    FUNCTION(vl_status, vl_domain_mesh,
             (vl_context *, int, size_t, const double *, int, size_t, const int32_t *, vl_domain **)),
    FUNCTION(vl_status, vl_domain_polygon, (vl_context *, size_t, const size_t *, const double *, vl_domain **)),
    FUNCTION(vl_status, vl_domain_round, (vl_context *, vl_round_shape, const double *, double, int, vl_domain **)),
    FUNCTION(vl_status, vl_domain_load, (vl_context *, const char *, bool, vl_domain **)),
    FUNCTION(void, vl_domain_destroy, (vl_domain *)),
    FUNCTION(vl_domain_kind, vl_domain_kind_of, (const vl_domain *)),
    FUNCTION(int, vl_domain_dim, (const vl_domain *)),
    FUNCTION(double, vl_domain_measure, (const vl_domain *)),
    FUNCTION(void, vl_domain_bounds, (const vl_domain *, double *, double *)),
    FUNCTION(bool, vl_domain_periodic, (const vl_domain *, int)),
    FUNCTION(size_t, vl_domain_vertex_count, (const vl_domain *)),
    FUNCTION(size_t, vl_domain_simplex_count, (const vl_domain *)),
    FUNCTION(const double *, vl_domain_vertices, (const vl_domain *)),
    FUNCTION(vl_status, vl_domain_contains, (vl_domain *, const double *, bool *)),
    FUNCTION(vl_status, vl_domain_project, (vl_domain *, const double *, double *)),

    // Sites
    FUNCTION(vl_status, vl_sites_create, (vl_context *, int, size_t, const double *, const double *, vl_sites **)),
    FUNCTION(vl_status, vl_sites_copy, (const vl_sites *, vl_sites **)),
    FUNCTION(void, vl_sites_destroy, (vl_sites *)),
    FUNCTION(int, vl_sites_dim, (const vl_sites *)),
    FUNCTION(size_t, vl_sites_count, (const vl_sites *)),
    FUNCTION(const double *, vl_sites_points, (const vl_sites *)),
    FUNCTION(const double *, vl_sites_weights, (const vl_sites *)),
    FUNCTION(vl_status, vl_sites_set, (vl_sites *, size_t, const double *)),
    FUNCTION(vl_status, vl_sites_set_weight, (vl_sites *, size_t, double)),
    FUNCTION(vl_status, vl_sites_load, (vl_context *, const char *, const char *, int, vl_sites **)),
    FUNCTION(vl_status, vl_sites_save, (const vl_sites *, const char *, bool *)),
    FUNCTION(vl_status, vl_sites_load_sets,
             (vl_context *, const char *, const char *, vl_sites **, size_t *, size_t, size_t *)),
    FUNCTION(vl_status, vl_sites_save_utk, (const vl_sites *const *, size_t, const char *)),
    FUNCTION(vl_status, vl_sites_save_psa, (const vl_sites *, const char *)),
    FUNCTION(vl_status, vl_sites_random, (vl_domain *, const vl_sampling *, vl_sites **)),
    FUNCTION(vl_status, vl_sites_grid, (vl_domain *, const vl_sampling *, vl_sites **)),
    FUNCTION(vl_status, vl_sites_sequence, (vl_domain *, vl_sequence, const vl_sampling *, vl_sites **)),
    FUNCTION(vl_status, vl_sites_poisson_disk, (vl_domain *, const vl_sampling *, vl_sites **)),

    // Diagrams
    FUNCTION(vl_status, vl_diagram_create, (vl_domain *, const vl_sites *, const vl_diagram_options *, vl_diagram **)),
    FUNCTION(vl_diagram *, vl_diagram_retain, (vl_diagram *)),
    FUNCTION(void, vl_diagram_destroy, (vl_diagram *)),
    FUNCTION(size_t, vl_diagram_count, (const vl_diagram *)),
    FUNCTION(vl_domain *, vl_diagram_domain, (const vl_diagram *)),
    FUNCTION(void, vl_diagram_cell, (const vl_diagram *, size_t, vl_cell_summary *)),
    FUNCTION(void, vl_diagram_totals, (const vl_diagram *, double *, double *, double *)),
    FUNCTION(void, vl_diagram_get_stats, (const vl_diagram *, vl_diagram_stats *)),
    FUNCTION(vl_status, vl_diagram_centroids, (const vl_diagram *, vl_sites **)),
    FUNCTION(vl_status, vl_diagram_locate, (const vl_diagram *, const double *, size_t *)),
    FUNCTION(vl_status, vl_diagram_neighbors, (vl_diagram *, size_t, const vl_facet **, size_t *)),
    FUNCTION(vl_status, vl_diagram_mesh, (vl_diagram *, const int32_t *, size_t, double, vl_mesh **)),
    FUNCTION(vl_status, vl_diagram_save_mesh, (vl_diagram *, const int32_t *, size_t, double, const char *)),
    FUNCTION(vl_status, vl_diagram_dual, (vl_diagram *, vl_mesh **)),
    FUNCTION(vl_status, vl_diagram_save_table, (vl_diagram *, const char *)),

    // Meshes
    FUNCTION(void, vl_mesh_destroy, (vl_mesh *)),
    FUNCTION(int, vl_mesh_dim, (const vl_mesh *)),
    FUNCTION(bool, vl_mesh_has_tetrahedra, (const vl_mesh *)),
    FUNCTION(size_t, vl_mesh_vertex_count, (const vl_mesh *)),
    FUNCTION(size_t, vl_mesh_face_count, (const vl_mesh *)),
    FUNCTION(size_t, vl_mesh_site_count, (const vl_mesh *)),
    FUNCTION(const double *, vl_mesh_vertex, (const vl_mesh *, size_t)),
    FUNCTION(const int32_t *, vl_mesh_face, (const vl_mesh *, size_t, size_t *, int32_t *)),
    FUNCTION(bool, vl_is_mesh_path, (const char *)),
    FUNCTION(vl_status, vl_mesh_save, (const vl_mesh *, const char *)),
    FUNCTION(vl_status, vl_mesh_quality, (const vl_mesh *, vl_quality *)),

    // Images
    FUNCTION(vl_status, vl_image_create, (vl_context *, size_t, size_t, vl_color, vl_image **)),
    FUNCTION(vl_status, vl_image_load, (vl_context *, const char *, vl_image **)),
    FUNCTION(void, vl_image_destroy, (vl_image *)),
    FUNCTION(void, vl_image_size, (const vl_image *, size_t *, size_t *)),
    FUNCTION(vl_color, vl_image_get, (const vl_image *, size_t, size_t)),
    FUNCTION(void, vl_image_set, (vl_image *, size_t, size_t, vl_color)),
    FUNCTION(vl_status, vl_image_save, (const vl_image *, const char *)),
    FUNCTION(vl_status, vl_image_draw, (const vl_image *, const char *)),

    // Densities
    FUNCTION(vl_status, vl_density_formula, (vl_context *, const vl_term *, size_t, vl_density **)),
    FUNCTION(vl_status, vl_density_source, (vl_context *, vl_source *, vl_density **)),
    FUNCTION(vl_status, vl_density_image, (const vl_image *, vl_tone, const double *, const double *, vl_density **)),
    FUNCTION(vl_status, vl_density_grid,
             (vl_context *, int, const size_t *, const double *, const double *, const double *, vl_density **)),
    FUNCTION(vl_status, vl_density_load_grid,
             (vl_context *, const char *, int, const double *, const double *, vl_density **)),
    FUNCTION(vl_status, vl_density_vertex, (vl_domain *, const double *, vl_density **)),
    FUNCTION(vl_density *, vl_density_retain, (vl_density *)),
    FUNCTION(void, vl_density_destroy, (vl_density *)),
    FUNCTION(int, vl_density_dim, (const vl_density *)),
    FUNCTION(vl_status, vl_density_domain, (const vl_density *, vl_domain **)),
    FUNCTION(vl_status, vl_density_value, (const vl_density *, int, const double *, double *)),

    // Pictures
    FUNCTION(vl_picture_options, vl_picture_defaults, (void)),
    FUNCTION(bool, vl_is_picture_path, (const char *)),
    FUNCTION(vl_status, vl_diagram_render, (vl_diagram *, const vl_picture_options *, vl_image **)),
    FUNCTION(vl_status, vl_diagram_draw, (vl_diagram *, const vl_picture_options *, const char *)),
    FUNCTION(vl_status, vl_sites_render, (const vl_sites *, const vl_picture_options *, vl_image **)),
    FUNCTION(vl_status, vl_sites_draw, (const vl_sites *, const vl_picture_options *, const char *)),
    FUNCTION(vl_status, vl_mesh_render, (const vl_mesh *, const vl_picture_options *, vl_image **)),
    FUNCTION(vl_status, vl_mesh_draw, (const vl_mesh *, const vl_picture_options *, const char *)),
    FUNCTION(vl_status, vl_diagram_mosaic, (vl_diagram *, const vl_image *, vl_color *)),

    // Analysis
    FUNCTION(vl_status, vl_analyze, (vl_domain *, const vl_site_sets *, vl_figures *)),
    FUNCTION(vl_status, vl_pair_correlation, (vl_domain *, const vl_site_sets *, double, size_t, double *, double *)),
    FUNCTION(vl_status, vl_spectrum_create, (vl_domain *, const vl_site_sets *, int, vl_spectrum **)),
    FUNCTION(void, vl_spectrum_destroy, (vl_spectrum *)),
    FUNCTION(int, vl_spectrum_dim, (const vl_spectrum *)),
    FUNCTION(int, vl_spectrum_max_frequency, (const vl_spectrum *)),
    FUNCTION(double, vl_spectrum_power, (const vl_spectrum *, const int *)),
    FUNCTION(const vl_ring *, vl_spectrum_rings, (const vl_spectrum *, size_t *)),
    FUNCTION(vl_status, vl_spectrum_render, (const vl_spectrum *, vl_image **)),
    FUNCTION(vl_status, vl_spectrum_save, (const vl_spectrum *, const char *)),

    // Optimisers
    FUNCTION(vl_cvt_options, vl_cvt_defaults, (void)),
    FUNCTION(vl_status, vl_cvt, (vl_domain *, const vl_sites *, const vl_cvt_options *, vl_sites **, vl_run *)),
    FUNCTION(vl_transport_options, vl_transport_defaults, (void)),
    FUNCTION(vl_status, vl_transport,
             (vl_domain *, const vl_sites *, const vl_transport_options *, vl_sites **, vl_run *)),
    FUNCTION(vl_bluenoise_options, vl_bluenoise_defaults, (void)),
    FUNCTION(vl_status, vl_bluenoise,
             (vl_domain *, const vl_sites *, const vl_bluenoise_options *, vl_sites **, vl_run *)),
    FUNCTION(vl_remesh_options, vl_remesh_defaults, (void)),
    FUNCTION(vl_status, vl_remesh, (vl_domain *, const vl_remesh_options *, vl_mesh **, vl_run *)),
};

static const claim structs[] = {
    SIZE(vl_sampling, 72),
    FIELD(vl_sampling, count, 0, size_t),
    FIELD(vl_sampling, density, 8, vl_density *),
    FIELD(vl_sampling, shape, 16, size_t[3]),
    FIELD(vl_sampling, jitter, 40, double),
    FIELD(vl_sampling, seed, 48, uint64_t),
    FIELD(vl_sampling, threads, 56, int),
    FIELD(vl_sampling, scramble, 60, bool),
    FIELD(vl_sampling, radius, 64, double),

    SIZE(vl_diagram_options, 40),
    FIELD(vl_diagram_options, algorithm, 0, vl_algorithm),
    FIELD(vl_diagram_options, backend, 4, vl_backend),
    FIELD(vl_diagram_options, threads, 8, int),
    FIELD(vl_diagram_options, density, 16, vl_density *),
    FIELD(vl_diagram_options, accuracy, 24, double),
    FIELD(vl_diagram_options, single, 32, bool),

    SIZE(vl_cell_summary, 88),
    FIELD(vl_cell_summary, status, 0, vl_cell_status),
    FIELD(vl_cell_summary, measure, 8, double),
    FIELD(vl_cell_summary, mass, 16, double),
    FIELD(vl_cell_summary, energy, 24, double),
    FIELD(vl_cell_summary, centroid, 32, double[3]),
    FIELD(vl_cell_summary, site, 56, double[3]),
    FIELD(vl_cell_summary, weight, 80, double),

    SIZE(vl_diagram_stats, 80),
    FIELD(vl_diagram_stats, backend, 0, vl_backend),
    FIELD(vl_diagram_stats, algorithm, 4, vl_algorithm),
    FIELD(vl_diagram_stats, seconds, 8, double),
    FIELD(vl_diagram_stats, tests, 16, int64_t),
    FIELD(vl_diagram_stats, clips, 24, int64_t),
    FIELD(vl_diagram_stats, useless_clips, 32, int64_t),
    FIELD(vl_diagram_stats, exact, 40, int64_t),
    FIELD(vl_diagram_stats, bytes, 48, size_t),
    FIELD(vl_diagram_stats, device_bytes, 56, size_t),
    FIELD(vl_diagram_stats, redone, 64, int64_t),
    FIELD(vl_diagram_stats, mass_error, 72, double),

    SIZE(vl_facet, 16),
    FIELD(vl_facet, site, 0, int32_t),
    FIELD(vl_facet, shift, 4, int8_t[3]),
    FIELD(vl_facet, measure, 8, double),

    SIZE(vl_quality, 120),
    FIELD(vl_quality, min_angle, 0, double),
    FIELD(vl_quality, max_angle, 8, double),
    FIELD(vl_quality, mean_min_angle, 16, double),
    FIELD(vl_quality, min_quality, 24, double),
    FIELD(vl_quality, mean_quality, 32, double),
    FIELD(vl_quality, area, 40, double),
    FIELD(vl_quality, volume, 48, double),
    FIELD(vl_quality, vertices, 56, int64_t),
    FIELD(vl_quality, edges, 64, int64_t),
    FIELD(vl_quality, faces, 72, int64_t),
    FIELD(vl_quality, euler, 80, int64_t),
    FIELD(vl_quality, components, 88, int64_t),
    FIELD(vl_quality, boundaries, 96, int64_t),
    FIELD(vl_quality, genus, 104, int64_t),
    FIELD(vl_quality, manifold, 112, bool),
    FIELD(vl_quality, closed, 113, bool),
    FIELD(vl_quality, oriented, 114, bool),

    SIZE(vl_color, 32),
    FIELD(vl_color, red, 0, double),
    FIELD(vl_color, green, 8, double),
    FIELD(vl_color, blue, 16, double),
    FIELD(vl_color, alpha, 24, double),

    SIZE(vl_term, 24),
    FIELD(vl_term, operation, 0, vl_operation),
    FIELD(vl_term, operands, 4, int32_t[3]),
    FIELD(vl_term, constant, 16, double),

    SIZE(vl_source, 8),
    FIELD(vl_source, evaluate, 0, bool (*)(vl_source *, int, const double *const *, size_t, double *)),

    SIZE(vl_tone, 24),
    FIELD(vl_tone, invert, 0, bool),
    FIELD(vl_tone, gamma, 8, double),
    FIELD(vl_tone, floor, 16, double),

    SIZE(vl_color_bar, 40),
    FIELD(vl_color_bar, stops, 0, const vl_color *),
    FIELD(vl_color_bar, count, 8, size_t),
    FIELD(vl_color_bar, low, 16, double),
    FIELD(vl_color_bar, high, 24, double),
    FIELD(vl_color_bar, label, 32, const char *),

    SIZE(vl_camera, 40),
    FIELD(vl_camera, up, 0, int),
    FIELD(vl_camera, azimuth, 8, double),
    FIELD(vl_camera, elevation, 16, double),
    FIELD(vl_camera, fov, 24, double),
    FIELD(vl_camera, zoom, 32, double),

    SIZE(vl_picture_options, 216),
    FIELD(vl_picture_options, width, 0, int),
    FIELD(vl_picture_options, height, 4, int),
    FIELD(vl_picture_options, background, 8, vl_color),
    FIELD(vl_picture_options, colors, 40, const vl_color *),
    FIELD(vl_picture_options, color_count, 48, size_t),
    FIELD(vl_picture_options, edge_width, 56, double),
    FIELD(vl_picture_options, site_radius, 64, double),
    FIELD(vl_picture_options, frame, 72, const vl_domain *),
    FIELD(vl_picture_options, bar, 80, const vl_color_bar *),
    FIELD(vl_picture_options, camera, 88, vl_camera),
    FIELD(vl_picture_options, selection, 128, const int32_t *),
    FIELD(vl_picture_options, selection_count, 136, size_t),
    FIELD(vl_picture_options, shrink, 144, double),
    FIELD(vl_picture_options, weights, 152, bool),
    FIELD(vl_picture_options, dual, 153, bool),
    FIELD(vl_picture_options, outline_width, 160, double),
    FIELD(vl_picture_options, cut, 168, unsigned),
    FIELD(vl_picture_options, plane, 176, double[4]),
    FIELD(vl_picture_options, depth, 208, double),

    SIZE(vl_site_sets, 24),
    FIELD(vl_site_sets, sets, 0, const vl_sites *const *),
    FIELD(vl_site_sets, count, 8, size_t),
    FIELD(vl_site_sets, threads, 16, int),
    FIELD(vl_site_sets, backend, 20, vl_backend),

    SIZE(vl_figures, 568),
    FIELD(vl_figures, radius, 0, double),
    FIELD(vl_figures, mean_radius, 8, double),
    FIELD(vl_figures, q6, 16, double),
    FIELD(vl_figures, nyquist, 24, double),
    FIELD(vl_figures, oscillation, 32, double),
    FIELD(vl_figures, discrepancy, 40, double),
    FIELD(vl_figures, valence, 48, double),
    FIELD(vl_figures, valences, 56, double[64]),

    SIZE(vl_ring, 24),
    FIELD(vl_ring, frequency, 0, double),
    FIELD(vl_ring, power, 8, double),
    FIELD(vl_ring, anisotropy, 16, double),

    SIZE(vl_step, 48),
    FIELD(vl_step, iteration, 0, int),
    FIELD(vl_step, diagrams, 4, int),
    FIELD(vl_step, energy, 8, double),
    FIELD(vl_step, gradient, 16, double),
    FIELD(vl_step, sites, 24, const vl_sites *),
    FIELD(vl_step, diagram, 32, vl_diagram *),
    FIELD(vl_step, error, 40, double),

    SIZE(vl_observer, 8),
    FIELD(vl_observer, on_step, 0, bool (*)(vl_observer *, const vl_step *)),

    SIZE(vl_cvt_options, 88),
    FIELD(vl_cvt_options, diagram, 0, vl_diagram_options),
    FIELD(vl_cvt_options, method, 40, vl_cvt_method),
    FIELD(vl_cvt_options, iterations, 44, int),
    FIELD(vl_cvt_options, tolerance, 48, double),
    FIELD(vl_cvt_options, fixed, 56, const int32_t *),
    FIELD(vl_cvt_options, fixed_count, 64, size_t),
    FIELD(vl_cvt_options, observer, 72, vl_observer *),
    FIELD(vl_cvt_options, figures_only, 80, bool),

    SIZE(vl_run, 32),
    FIELD(vl_run, iterations, 0, int),
    FIELD(vl_run, diagrams, 4, int),
    FIELD(vl_run, converged, 8, bool),
    FIELD(vl_run, seconds, 16, double),
    FIELD(vl_run, stalled, 24, bool),

    SIZE(vl_transport_options, 72),
    FIELD(vl_transport_options, diagram, 0, vl_diagram_options),
    FIELD(vl_transport_options, masses, 40, const double *),
    FIELD(vl_transport_options, iterations, 48, int),
    FIELD(vl_transport_options, tolerance, 56, double),
    FIELD(vl_transport_options, observer, 64, vl_observer *),

    SIZE(vl_bluenoise_options, 80),
    FIELD(vl_bluenoise_options, diagram, 0, vl_diagram_options),
    FIELD(vl_bluenoise_options, count, 40, size_t),
    FIELD(vl_bluenoise_options, seed, 48, uint64_t),
    FIELD(vl_bluenoise_options, iterations, 56, int),
    FIELD(vl_bluenoise_options, tolerance, 64, double),
    FIELD(vl_bluenoise_options, observer, 72, vl_observer *),

    SIZE(vl_remesh_options, 80),
    FIELD(vl_remesh_options, diagram, 0, vl_diagram_options),
    FIELD(vl_remesh_options, count, 40, size_t),
    FIELD(vl_remesh_options, crease_angle, 48, double),
    FIELD(vl_remesh_options, seed, 56, uint64_t),
    FIELD(vl_remesh_options, iterations, 64, int),
    FIELD(vl_remesh_options, observer, 72, vl_observer *),
};

static const claim constants[] = {
    VALUE(VL_MAX_COORDINATE, 1e50),
    VALUE(VL_MIN_EXTENT, 1e-50),
    VALUE(VL_MAX_WEIGHT, 1e100),
    VALUE(VL_MAX_COUNT, 500000000),
    VALUE(VL_MAX_THREADS, 1024),
    VALUE(VL_MAX_PIXELS, 500000000),
    VALUE(VL_MAX_PICTURE_SIDE, 32000),

    VALUE(VL_OK, 0),
    VALUE(VL_BAD_INPUT, 1),
    VALUE(VL_NO_MEMORY, 2),
    VALUE(VL_IO_ERROR, 3),
    VALUE(VL_CANCELLED, 4),
    VALUE(VL_UNAVAILABLE, 5),

    VALUE(VL_BOX, 0),
    VALUE(VL_PLANAR, 1),
    VALUE(VL_SURFACE, 2),
    VALUE(VL_VOLUME, 3),

    VALUE(VL_DISK, 0),
    VALUE(VL_SPHERE, 1),
    VALUE(VL_BALL, 2),

    VALUE(VL_HALTON, 0),
    VALUE(VL_SOBOL, 1),
    VALUE(VL_R2, 2),

    VALUE(VL_AUTO_ALGORITHM, 0),
    VALUE(VL_POINT_IN_CELL, 1),
    VALUE(VL_PROPAGATION, 2),
    VALUE(VL_KNN, 3),

    VALUE(VL_AUTO_BACKEND, 0),
    VALUE(VL_CPU, 1),
    VALUE(VL_CUDA, 2),

    VALUE(VL_CELL_OK, 0),
    VALUE(VL_CELL_DUPLICATE, 1),
    VALUE(VL_CELL_EMPTY, 2),

    VALUE(VL_OP_CONSTANT, 0),
    VALUE(VL_OP_X, 1),
    VALUE(VL_OP_Y, 2),
    VALUE(VL_OP_Z, 3),
    VALUE(VL_OP_NEGATE, 4),
    VALUE(VL_OP_ABS, 5),
    VALUE(VL_OP_SQUARE, 6),
    VALUE(VL_OP_SQRT, 7),
    VALUE(VL_OP_EXP, 8),
    VALUE(VL_OP_LOG, 9),
    VALUE(VL_OP_SIN, 10),
    VALUE(VL_OP_COS, 11),
    VALUE(VL_OP_TAN, 12),
    VALUE(VL_OP_ASIN, 13),
    VALUE(VL_OP_ACOS, 14),
    VALUE(VL_OP_SINH, 15),
    VALUE(VL_OP_COSH, 16),
    VALUE(VL_OP_TANH, 17),
    VALUE(VL_OP_FLOOR, 18),
    VALUE(VL_OP_ADD, 19),
    VALUE(VL_OP_SUBTRACT, 20),
    VALUE(VL_OP_MULTIPLY, 21),
    VALUE(VL_OP_DIVIDE, 22),
    VALUE(VL_OP_POW, 23),
    VALUE(VL_OP_FMOD, 24),
    VALUE(VL_OP_ATAN2, 25),
    VALUE(VL_OP_MIN, 26),
    VALUE(VL_OP_MAX, 27),
    VALUE(VL_OP_SELECT, 28),

    VALUE(VL_NO_CUT, 0),
    VALUE(VL_CUT_PLANE, 1),
    VALUE(VL_CUT_FRONT, 2),

    VALUE(VL_VALENCES, 64),

    VALUE(VL_LBFGS, 0),
    VALUE(VL_LLOYD, 1),
};

static int count_failures(const claim *claims, size_t count) {
    int failures = 0;
    for (size_t k = 0; k < count; k++) {
        if (claims[k].holds) continue;
        printf("FAILED: in the release, %s\n", claims[k].text);
        failures++;
    }
    return failures;
}

static int check_functions(void) {
    int failures = 0;
    for (size_t k = 0; k < COUNT(functions); k++) {
        claim exported = {functions[k].type.text, functions[k].type.holds && functions[k].address};
        failures += count_failures(&exported, 1);
    }
    return failures;
}

static bool is_zeroed(vl_diagram_options options) {
    return options.algorithm == VL_AUTO_ALGORITHM && options.backend == VL_AUTO_BACKEND && options.threads == 0 &&
           !options.density && options.accuracy == 0 && !options.single;
}

static int check_picture_defaults(void) {
    vl_picture_options picture = vl_picture_defaults();
    const claim defaults[] = {
        VALUE(picture.width, 1024),         VALUE(picture.height, 0),          VALUE(picture.background.red, 1),
        VALUE(picture.background.green, 1), VALUE(picture.background.blue, 1), VALUE(picture.background.alpha, 1),
        VALUE(picture.colors, NULL),        VALUE(picture.color_count, 0),     VALUE(picture.edge_width, -1),
        VALUE(picture.site_radius, -1),     VALUE(picture.frame, NULL),        VALUE(picture.bar, NULL),
        VALUE(picture.camera.up, 1),        VALUE(picture.camera.azimuth, 30), VALUE(picture.camera.elevation, 20),
        VALUE(picture.camera.fov, 20),      VALUE(picture.camera.zoom, 1),     VALUE(picture.selection, NULL),
        VALUE(picture.selection_count, 0),  VALUE(picture.shrink, 0),          VALUE(picture.weights, false),
        VALUE(picture.dual, false),         VALUE(picture.outline_width, -1),  VALUE(picture.cut, VL_NO_CUT),
        VALUE(picture.plane[0], 0),         VALUE(picture.plane[1], 0),        VALUE(picture.plane[2], 0),
        VALUE(picture.plane[3], 0),         VALUE(picture.depth, 0),
    };
    return count_failures(defaults, COUNT(defaults));
}

static int check_cvt_defaults(void) {
    vl_cvt_options cvt = vl_cvt_defaults();
    const claim defaults[] = {
        VALUE(is_zeroed(cvt.diagram), true), VALUE(cvt.method, VL_LBFGS),    VALUE(cvt.iterations, 100),
        VALUE(cvt.tolerance, 1e-4),          VALUE(cvt.fixed, NULL),         VALUE(cvt.fixed_count, 0),
        VALUE(cvt.observer, NULL),           VALUE(cvt.figures_only, false),
    };
    return count_failures(defaults, COUNT(defaults));
}

static int check_transport_defaults(void) {
    vl_transport_options transport = vl_transport_defaults();
    const claim defaults[] = {
        VALUE(is_zeroed(transport.diagram), true), VALUE(transport.masses, NULL),   VALUE(transport.iterations, 2000),
        VALUE(transport.tolerance, 1e-6),          VALUE(transport.observer, NULL),
    };
    return count_failures(defaults, COUNT(defaults));
}

static int check_bluenoise_defaults(void) {
    vl_bluenoise_options bluenoise = vl_bluenoise_defaults();
    const claim defaults[] = {
        VALUE(is_zeroed(bluenoise.diagram), true), VALUE(bluenoise.count, 0),        VALUE(bluenoise.seed, 0),
        VALUE(bluenoise.iterations, 40),           VALUE(bluenoise.tolerance, 1e-6), VALUE(bluenoise.observer, NULL),
    };
    return count_failures(defaults, COUNT(defaults));
}

static int check_remesh_defaults(void) {
    vl_remesh_options remesh = vl_remesh_defaults();
    const claim defaults[] = {
        VALUE(is_zeroed(remesh.diagram), true), VALUE(remesh.count, 0),
        VALUE(remesh.crease_angle, 0),          VALUE(remesh.seed, 0),
        VALUE(remesh.iterations, 80),           VALUE(remesh.observer, NULL),
    };
    return count_failures(defaults, COUNT(defaults));
}

int main(void) {
    const claim version = {"VL_VERSION is a string", sizeof("" VL_VERSION) > 1};
    int failures = count_failures(&version, 1);
    failures += check_functions();
    failures += count_failures(structs, COUNT(structs));
    failures += count_failures(constants, COUNT(constants));
    failures += check_picture_defaults();
    failures += check_cvt_defaults();
    failures += check_transport_defaults();
    failures += check_bluenoise_defaults();
    failures += check_remesh_defaults();
    printf("%d failed\n", failures);
    return failures != 0;
}
