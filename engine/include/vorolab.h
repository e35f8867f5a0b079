// vorolab: exact Voronoi and power diagrams in boxes and on meshes.
//
// Indices start at 0. Points are flat arrays of `dim` doubles each. A function that can fail returns a status, leaves
// the cause in vl_context_message, and leaves nothing to free. Every object belongs to a context, which must outlive
// it; one thread at a time may use a context and its objects. Each destroy function accepts NULL.
#ifndef VOROLAB_H
#define VOROLAB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

#define VL_VERSION "0.1.0"

// Limits, which keep every square and volume within the range of doubles.
#define VL_MAX_COORDINATE 1e50
#define VL_MIN_EXTENT 1e-50
#define VL_MAX_WEIGHT 1e100
#define VL_MAX_COUNT 500000000 // of sites, vertices or simplices
#define VL_MAX_THREADS 1024
#define VL_MAX_PIXELS 500000000
#define VL_MAX_PICTURE_SIDE 32000

typedef enum vl_status { VL_OK, VL_BAD_INPUT, VL_NO_MEMORY, VL_IO_ERROR, VL_CANCELLED, VL_UNAVAILABLE } vl_status;

typedef struct vl_context vl_context;
typedef struct vl_domain vl_domain;
typedef struct vl_sites vl_sites;
typedef struct vl_diagram vl_diagram;
typedef struct vl_mesh vl_mesh;
typedef struct vl_image vl_image;
typedef struct vl_density vl_density;

const char *vl_version(void);
double vl_clock(void); // wall-clock seconds from an arbitrary start

// Contexts

vl_context *vl_context_create(void); // NULL without memory
void vl_context_destroy(vl_context *context);
const char *vl_context_message(const vl_context *context);
size_t vl_context_bytes(const vl_context *context);                 // held by all of its objects
vl_status vl_context_set_threads(vl_context *context, int threads); // 0: as many as OpenMP offers
int vl_context_threads(const vl_context *context, int wanted);      // for a call that asks for `wanted`, or 0
void vl_context_seed(vl_context *context, uint64_t seed);
uint64_t vl_context_draw_seed(vl_context *context);

// While set, long calls end with VL_CANCELLED. Safe in a signal handler and from any thread.
void vl_context_cancel(vl_context *context, bool cancelled);

// The kernel's instruction set: "plain", "avx2" or "avx512". The best that the processor has is used, up to the limit.
const char *vl_context_simd(const vl_context *context);
vl_status vl_context_limit_simd(vl_context *context, const char *name);

// Before its first use: takes the CUDA device with this number, modulo their count, and not the thread's current one.
void vl_context_choose_gpu(vl_context *context, unsigned number);

// The name of the CUDA device, or VL_UNAVAILABLE and the reason that there is none.
vl_status vl_gpu_name(vl_context *context, char *name, size_t capacity);

// Domains

typedef enum vl_domain_kind { VL_BOX, VL_PLANAR, VL_SURFACE, VL_VOLUME } vl_domain_kind;

// `periodic` has a flag per axis, or is NULL.
vl_status vl_domain_box(vl_context *context, int dim, const double *low, const double *high, const bool *periodic,
                        vl_domain **out);

// Simplices have `corners` indices each: 3 for triangles, 4 for tetrahedra. Flat ones are left out.
vl_status vl_domain_mesh(vl_context *context, int dim, size_t vertex_count, const double *vertices, int corners,
                         size_t simplex_count, const int32_t *simplices, vl_domain **out);

// `sizes` counts the points of each ring, closed or not. The first ring is the outline, and the others are holes.
vl_status vl_domain_polygon(vl_context *context, size_t ring_count, const size_t *sizes, const double *points,
                            vl_domain **out);

typedef enum vl_round_shape { VL_DISK, VL_SPHERE, VL_BALL } vl_round_shape;

// The vertices lie on the shape. `resolution` is about the count of edges around it, or 0 for the default.
vl_status vl_domain_round(vl_context *context, vl_round_shape shape, const double *center, double radius,
                          int resolution, vl_domain **out);

// The format follows the extension. With `solid`, a closed surface is filled by running the tetgen program.
vl_status vl_domain_load(vl_context *context, const char *path, bool solid, vl_domain **out);

void vl_domain_destroy(vl_domain *domain); // diagrams keep what they need of it
vl_domain_kind vl_domain_kind_of(const vl_domain *domain);
int vl_domain_dim(const vl_domain *domain);
double vl_domain_measure(const vl_domain *domain);
void vl_domain_bounds(const vl_domain *domain, double *low, double *high);
bool vl_domain_periodic(const vl_domain *domain, int axis);
size_t vl_domain_vertex_count(const vl_domain *domain);
size_t vl_domain_simplex_count(const vl_domain *domain);
const double *vl_domain_vertices(const vl_domain *domain); // in the order in which they were given

// The boundary counts as inside, and so does any coordinate on a periodic axis. A surface holds the points that lie
// within rounding of it.
vl_status vl_domain_contains(vl_domain *domain, const double *point, bool *inside);

// The closest point of the domain; a periodic coordinate is wrapped.
vl_status vl_domain_project(vl_domain *domain, const double *point, double *closest);

// Sites

// `weights` may be NULL. A set may be empty, though a diagram needs a site.
vl_status vl_sites_create(vl_context *context, int dim, size_t count, const double *points, const double *weights,
                          vl_sites **out);
vl_status vl_sites_copy(const vl_sites *sites, vl_sites **out);
void vl_sites_destroy(vl_sites *sites);
int vl_sites_dim(const vl_sites *sites);
size_t vl_sites_count(const vl_sites *sites);
const double *vl_sites_points(const vl_sites *sites);
const double *vl_sites_weights(const vl_sites *sites); // NULL for a set that was never given any
vl_status vl_sites_set(vl_sites *sites, size_t site, const double *point);
vl_status vl_sites_set_weight(vl_sites *sites, size_t site, double weight);

// `columns` names the columns in order, from "x y z weight radius id _", or is NULL. `set` picks one of several sets
// in a file, from 1; with 0 the file must hold only one.
vl_status vl_sites_load(vl_context *context, const char *path, const char *columns, int set, vl_sites **out);

// The format follows the extension. `lost_weights`, if not NULL, is set when that format cannot hold the weights.
vl_status vl_sites_save(const vl_sites *sites, const char *path, bool *lost_weights);

// Every set of a file, end to end. Sets `count`, and as many of the `ends` of the sets as there is `capacity` for.
vl_status vl_sites_load_sets(vl_context *context, const char *path, const char *columns, vl_sites **out, size_t *ends,
                             size_t capacity, size_t *count);

// Without weights: as UTK's .dat, where a line "#" parts the sets, or one set as PSA's .txt, which starts with a count.
vl_status vl_sites_save_utk(const vl_sites *const *sets, size_t count, const char *path);
vl_status vl_sites_save_psa(const vl_sites *sites, const char *path);

typedef struct vl_sampling {
    size_t count;
    vl_density *density; // or NULL; a grid takes none
    size_t shape[3];     // for a grid, if not zero: the cells along each axis, instead of `count`
    double jitter;       // for a grid: the share of its cell over which a site strays, 0 to 1
    uint64_t seed;
    int threads;   // 0: the context's
    bool scramble; // for a sequence: by the seed
    double radius; // for Poisson disks, if not zero: the least distance, instead of `count`
} vl_sampling;

vl_status vl_sites_random(vl_domain *domain, const vl_sampling *options, vl_sites **out);

// A site in each cell of the near-square grid whose count comes closest to the one asked for.
vl_status vl_sites_grid(vl_domain *domain, const vl_sampling *options, vl_sites **out);

typedef enum vl_sequence { VL_HALTON, VL_SOBOL, VL_R2 } vl_sequence;

// The first points of a low-discrepancy sequence that fall in the domain.
vl_status vl_sites_sequence(vl_domain *domain, vl_sequence kind, const vl_sampling *options, vl_sites **out);

// No point of the domain is farther from a site than the two closest sites are from each other.
vl_status vl_sites_poisson_disk(vl_domain *domain, const vl_sampling *options, vl_sites **out);

// Diagrams

typedef enum vl_algorithm { VL_AUTO_ALGORITHM, VL_POINT_IN_CELL, VL_PROPAGATION, VL_KNN } vl_algorithm;
typedef enum vl_backend { VL_AUTO_BACKEND, VL_CPU, VL_CUDA } vl_backend;
typedef enum vl_cell_status { VL_CELL_OK, VL_CELL_DUPLICATE, VL_CELL_EMPTY } vl_cell_status;

// In every struct of options, zero means the default unless a function fills the struct.
typedef struct vl_diagram_options {
    vl_algorithm algorithm;
    vl_backend backend;
    int threads;
    vl_density *density; // or NULL for 1 everywhere
    double accuracy;     // the relative error to aim for in each cell's mass; the default is 1e-6
    bool single;         // a GPU searches in single precision, which changes only its speed
} vl_diagram_options;

typedef struct vl_cell_summary {
    vl_cell_status status;
    double measure, mass, energy;
    double centroid[3];     // the site, for a cell without mass
    double site[3], weight; // wrapped on periodic axes
} vl_cell_summary;

typedef struct vl_diagram_stats {
    vl_backend backend;
    vl_algorithm algorithm;
    double seconds;
    int64_t tests, clips;
    int64_t useless_clips; // those that are no face of the finished polytope
    int64_t exact;         // calls of exact arithmetic
    size_t bytes;
    size_t device_bytes; // the most that it held on a GPU at one time
    int64_t redone;      // cells or pieces that a GPU left to the CPU
    double mass_error;   // an estimate, summed over the cells
} vl_diagram_stats;

typedef struct vl_facet {
    int32_t site;    // on the other side
    int8_t shift[3]; // of that site's image, in periods
    double measure;
} vl_facet;

vl_status vl_diagram_create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                            vl_diagram **out);
vl_diagram *vl_diagram_retain(vl_diagram *diagram); // then it takes one more destroy
void vl_diagram_destroy(vl_diagram *diagram);
size_t vl_diagram_count(const vl_diagram *diagram);
vl_domain *vl_diagram_domain(const vl_diagram *diagram); // borrowed
void vl_diagram_cell(const vl_diagram *diagram, size_t site, vl_cell_summary *out);
void vl_diagram_totals(const vl_diagram *diagram, double *measure, double *mass, double *energy);
void vl_diagram_get_stats(const vl_diagram *diagram, vl_diagram_stats *out);
vl_status vl_diagram_centroids(const vl_diagram *diagram, vl_sites **out);

// Each cell's second moments of mass about its centroid, under the diagram's density and to its accuracy. `moments`
// gets a row for each site: xx xy yy in 2D, and xx xy xz yy yz zz in 3D. A cell without mass has zeros. The call finds
// every cell again, on the CPU. If the density is a source, it is called again, so its data must still be alive.
vl_status vl_diagram_second_moments(vl_diagram *diagram, double *moments);

// The site of least power at any point, in the domain or not.
vl_status vl_diagram_locate(const vl_diagram *diagram, const double *point, size_t *site);

// A cell's facets of positive measure, by site and shift. They belong to the diagram. The first call finds all cells'.
vl_status vl_diagram_neighbors(vl_diagram *diagram, size_t site, const vl_facet **facets, size_t *count);

// The cells of `sites`, or of all sites if that is NULL, each scaled about its centroid by 1 - shrink.
vl_status vl_diagram_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink, vl_mesh **out);

// Saves that mesh, or GeoJSON. A large one is never held in memory.
vl_status vl_diagram_save_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink,
                               const char *path);

// The Delaunay or regular triangulation restricted to the domain. Its vertices are the sites, and then any periodic
// images of them.
vl_status vl_diagram_dual(vl_diagram *diagram, vl_mesh **out);

// One row per site.
vl_status vl_diagram_save_table(vl_diagram *diagram, const char *path);

// Meshes: polygons or tetrahedra, each labelled with a site or with -1

void vl_mesh_destroy(vl_mesh *mesh);
int vl_mesh_dim(const vl_mesh *mesh);
bool vl_mesh_has_tetrahedra(const vl_mesh *mesh); // in place of faces
size_t vl_mesh_vertex_count(const vl_mesh *mesh);
size_t vl_mesh_face_count(const vl_mesh *mesh);
size_t vl_mesh_site_count(const vl_mesh *mesh); // of the diagram whose cells it has, or 0
const double *vl_mesh_vertex(const vl_mesh *mesh, size_t vertex);
const int32_t *vl_mesh_face(const vl_mesh *mesh, size_t face, size_t *corners, int32_t *site);
bool vl_is_mesh_path(const char *path); // .obj, .ply, .off, .stl, .vtu or .geojson
vl_status vl_mesh_save(const vl_mesh *mesh, const char *path);

// Angles are in degrees. A figure that the mesh does not have is NaN. For tetrahedra, the area and the topology are
// those of the boundary.
typedef struct vl_quality {
    double min_angle, max_angle, mean_min_angle;
    double min_quality, mean_quality; // of triangles or tetrahedra; 1 for a regular one
    double area, volume;
    int64_t vertices, edges, faces, euler, components, boundaries; // of what the faces use
    int64_t genus;                                                 // -1 unless it is a manifold
    bool manifold, closed, oriented;
} vl_quality;

vl_status vl_mesh_quality(const vl_mesh *mesh, vl_quality *out);

// Images: rows from the top, of red, green, blue and alpha from 0 to 1, kept to 16 bits

typedef struct vl_color {
    double red, green, blue, alpha;
} vl_color;

vl_status vl_image_create(vl_context *context, size_t width, size_t height, vl_color fill, vl_image **out);
vl_status vl_image_load(vl_context *context, const char *path, vl_image **out); // PNG or JPEG
void vl_image_destroy(vl_image *image);
void vl_image_size(const vl_image *image, size_t *width, size_t *height);
vl_color vl_image_get(const vl_image *image, size_t x, size_t y);
void vl_image_set(vl_image *image, size_t x, size_t y, vl_color color);
vl_status vl_image_save(const vl_image *image, const char *path); // PNG
vl_status vl_image_draw(const vl_image *image, const char *path); // PNG, SVG or PDF

// Densities

// clang-format off
typedef enum vl_operation {
    VL_OP_CONSTANT, VL_OP_X, VL_OP_Y, VL_OP_Z,
    VL_OP_NEGATE, VL_OP_ABS, VL_OP_SQUARE, VL_OP_SQRT, VL_OP_EXP, VL_OP_LOG, VL_OP_SIN, VL_OP_COS, VL_OP_TAN,
    VL_OP_ASIN, VL_OP_ACOS, VL_OP_SINH, VL_OP_COSH, VL_OP_TANH, VL_OP_FLOOR,
    VL_OP_ADD, VL_OP_SUBTRACT, VL_OP_MULTIPLY, VL_OP_DIVIDE, VL_OP_POW, VL_OP_FMOD, VL_OP_ATAN2, VL_OP_MIN, VL_OP_MAX,
    VL_OP_SELECT // the second operand where the first is positive, and else the third
} vl_operation;
// clang-format on

typedef struct vl_term {
    vl_operation operation;
    int32_t operands[3]; // earlier terms
    double constant;
} vl_term;

// A formula whose value is its last term. It runs in vector batches on all threads.
vl_status vl_density_formula(vl_context *context, const vl_term *terms, size_t count, vl_density **out);

// Gives the values at `count` points, on the thread that called the engine. Make it the first member of a struct with
// your data, which must outlive the density. Returning false ends the call with VL_CANCELLED.
typedef struct vl_source vl_source;
struct vl_source {
    bool (*evaluate)(vl_source *source, int dim, const double *const *coordinates, size_t count, double *values);
};

vl_status vl_density_source(vl_context *context, vl_source *source, vl_density **out);

// A pixel's value is its luma over white; then 1 minus that with `invert`; then to the power `gamma`, unless that is 0;
// then at least `floor`.
typedef struct vl_tone {
    bool invert;
    double gamma, floor;
} vl_tone;

// Constant over each pixel, and zero outside the bounds. Without `low` and `high` a pixel is a unit square.
vl_status vl_density_image(const vl_image *image, vl_tone tone, const double *low, const double *high,
                           vl_density **out);

// Multilinear between samples that reach from `low` to `high`, and zero outside. The first index is x, and the last
// index runs fastest.
vl_status vl_density_grid(vl_context *context, int dim, const size_t *shape, const double *values, const double *low,
                          const double *high, vl_density **out);

// The same from a .npy file, whose array must have `dim` dimensions. With `dim` 0 it covers the unit square or cube.
vl_status vl_density_load_grid(vl_context *context, const char *path, int dim, const double *low, const double *high,
                               vl_density **out);

// Linear over each simplex, with a value for each vertex. Off the mesh it is the value at the closest point.
vl_status vl_density_vertex(vl_domain *domain, const double *values, vl_density **out);

vl_density *vl_density_retain(vl_density *density); // then it takes one more destroy
void vl_density_destroy(vl_density *density);
int vl_density_dim(const vl_density *density); // 0 for a formula or a source, which have no bounds either
vl_status vl_density_domain(const vl_density *density, vl_domain **out); // the box that it covers
vl_status vl_density_value(const vl_density *density, int dim, const double *point, double *value);

// Pictures

typedef struct vl_color_bar {
    const vl_color *stops; // at least two, at even steps from `low` to `high`
    size_t count;
    double low, high;
    const char *label; // UTF-8, or NULL
} vl_color_bar;

// In degrees. At azimuth and elevation 0, the camera looks down the axis that follows `up`.
typedef struct vl_camera {
    int up; // an axis
    double azimuth, elevation;
    double fov; // 0 for parallel rays
    double zoom;
} vl_camera;

typedef struct vl_picture_options {
    int width, height; // in pixels; with height 0, `width` is the longer side
    vl_color background;
    const vl_color *colors;  // of the cells, or of the dots in a picture of sites; NULL for the palette, or black
    size_t color_count;      // 1, or one for each site
    double edge_width;       // in pixels; 0 for none, negative to suit the count of sites
    double site_radius;      // likewise
    const vl_domain *frame;  // for sites: the picture covers this domain's bounds, and not the sites' own
    const vl_color_bar *bar; // or NULL
    vl_camera camera;        // in 3D

    // For diagrams.
    const int32_t *selection; // as in vl_diagram_mesh, with the next two
    size_t selection_count;
    double shrink;
    bool weights, dual;   // in 2D: circles with the weights' roots as radii; the triangulation
    double outline_width; // of a polygon, like `edge_width`
    enum { VL_NO_CUT, VL_CUT_PLANE, VL_CUT_FRONT } cut;
    double plane[4]; // leaves out the cells whose centroid has plane . (x, y, z, 1) > 0
    double depth;    // or those in this share of the bounds, along the axis that faces the camera most
} vl_picture_options;

vl_picture_options vl_picture_defaults(void);
bool vl_is_picture_path(const char *path); // .png, .svg or .pdf

vl_status vl_diagram_render(vl_diagram *diagram, const vl_picture_options *options, vl_image **out);
vl_status vl_diagram_draw(vl_diagram *diagram, const vl_picture_options *options, const char *path);
vl_status vl_sites_render(const vl_sites *sites, const vl_picture_options *options, vl_image **out);
vl_status vl_sites_draw(const vl_sites *sites, const vl_picture_options *options, const char *path);
vl_status vl_mesh_render(const vl_mesh *mesh, const vl_picture_options *options, vl_image **out);
vl_status vl_mesh_draw(const vl_mesh *mesh, const vl_picture_options *options, const char *path);

// Each cell's mean colour, with the image stretched over the bounds of a 2D domain.
vl_status vl_diagram_mosaic(vl_diagram *diagram, const vl_image *image, vl_color *colors);

// Analysis of one or more sets of sites, averaged. Weights play no part. docs/sampling.md has the formulas.

typedef struct vl_site_sets {
    const vl_sites *const *sets;
    size_t count;
    int threads;
    vl_backend backend;
} vl_site_sets;

enum { VL_VALENCES = 64 };

// A figure that the domain does not have is NaN.
typedef struct vl_figures {
    double radius, mean_radius, q6, nyquist, oscillation, discrepancy, valence;
    double valences[VL_VALENCES]; // the share of the cells with each number of facets; the last takes all above too
} vl_figures;

vl_status vl_analyze(vl_domain *domain, const vl_site_sets *sets, vl_figures *out);

// Fills `bins` values of each list, for distances up to `max_distance`, or a default if that is 0.
vl_status vl_pair_correlation(vl_domain *domain, const vl_site_sets *sets, double max_distance, size_t bins,
                              double *distances, double *g);

typedef struct vl_spectrum vl_spectrum;

typedef struct vl_ring {
    double frequency, power;
    double anisotropy; // in decibels
} vl_ring;

// In a box, up to the integer `max_frequency` along each axis, or a default if that is 0.
vl_status vl_spectrum_create(vl_domain *domain, const vl_site_sets *sets, int max_frequency, vl_spectrum **out);
void vl_spectrum_destroy(vl_spectrum *spectrum);
int vl_spectrum_dim(const vl_spectrum *spectrum);
int vl_spectrum_max_frequency(const vl_spectrum *spectrum);
double vl_spectrum_power(const vl_spectrum *spectrum, const int *k); // which must be in range
const vl_ring *vl_spectrum_rings(const vl_spectrum *spectrum, size_t *count);
vl_status vl_spectrum_render(const vl_spectrum *spectrum, vl_image **out); // a pixel a frequency
vl_status vl_spectrum_save(const vl_spectrum *spectrum, const char *path); // a picture, or the rings as .csv

// Optimisers

typedef enum vl_cvt_method { VL_LBFGS, VL_LLOYD } vl_cvt_method;

typedef struct vl_step {
    int iteration;         // 0 for the input
    int diagrams;          // computed so far
    double energy;         // of the diagram
    double gradient;       // the norm of the energy's gradient, over the moves that are allowed
    const vl_sites *sites; // borrowed
    vl_diagram *diagram;   // borrowed; vl_diagram_retain keeps it
    double error;          // in transport and blue noise: the largest relative error of a cell's mass
} vl_step;

// Is told of each step. Make it the first member of a struct with your data. Returning false ends the run.
typedef struct vl_observer vl_observer;
struct vl_observer {
    bool (*on_step)(vl_observer *observer, const vl_step *step);
};

typedef struct vl_cvt_options {
    vl_diagram_options diagram;
    vl_cvt_method method;
    int iterations;
    double tolerance;     // for the distance from sites to centroids, over the cells' radius, both as root mean squares
    const int32_t *fixed; // sites that stay
    size_t fixed_count;
    vl_observer *observer;
    bool figures_only; // the observer may get NULL for the sites and the diagram, which lets them stay on a GPU
} vl_cvt_options;

typedef struct vl_run {
    int iterations, diagrams;
    bool converged;
    double seconds;
    bool stalled; // the masses could be brought no closer
} vl_run;

vl_cvt_options vl_cvt_defaults(void);
vl_status vl_cvt(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_sites **out, vl_run *run);

typedef struct vl_transport_options {
    vl_diagram_options diagram;
    const double *masses; // one per site, at any scale; NULL for equal ones
    int iterations;
    double tolerance; // for the largest relative error of a cell's mass
    vl_observer *observer;
} vl_transport_options;

// The same sites, with the weights that give each cell its share of the mass. Their own weights are the first guess.
vl_transport_options vl_transport_defaults(void);
vl_status vl_transport(vl_domain *domain, const vl_sites *sites, const vl_transport_options *options, vl_sites **out,
                       vl_run *run);

// A centroidal power diagram with equal masses. `iterations` counts the moves of the sites.
typedef struct vl_bluenoise_options {
    vl_diagram_options diagram;
    size_t count; // of random sites to start from, where none are given
    uint64_t seed;
    int iterations;
    double tolerance; // as in transport
    vl_observer *observer;
} vl_bluenoise_options;

vl_bluenoise_options vl_bluenoise_defaults(void);
vl_status vl_bluenoise(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options, vl_sites **out,
                       vl_run *run); // `sites` may be NULL

typedef struct vl_remesh_options {
    vl_diagram_options diagram;
    size_t count;        // of vertices, about
    double crease_angle; // in degrees: edges that bend more are kept; 0 for none
    uint64_t seed;
    int iterations; // of the CVT
    vl_observer *observer;
} vl_remesh_options;

// Triangles on a surface or a planar domain. The run has converged if they have the domain's topology and features.
vl_remesh_options vl_remesh_defaults(void);
vl_status vl_remesh(vl_domain *domain, const vl_remesh_options *options, vl_mesh **out, vl_run *run);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
