// vorolab: exact Voronoi and power diagrams in boxes and on meshes, and the methods that are built on them.
//
// A program creates a context, a domain and a set of sites, and from those a diagram, which it then asks about cells.
//
// Conventions
//
// - Indices start at 0, in arguments, in results and in messages. Places within a file (its lines, columns and sets)
//   count from 1, as do the site numbers that are written to files.
// - Points are flat arrays of `dim` doubles each, where `dim` is 2 or 3. The "measure" of a shape is its length, area
//   or volume. Its "mass" is the integral of the density over it, which without a density equals the measure.
// - A pointer may be NULL only where that is said. Arrays are copied, or are used only until the call returns.
// - A function that returns a status checks the values that it is given. If it fails, it leaves the cause in
//   vl_context_message, its results are unspecified, and there is nothing to free. Beside the failures that are listed
//   with it, it may run out of memory or be cancelled. A function that returns no status checks nothing: an index
//   that is out of range is then undefined behaviour. The library never prints, and never ends the process.
// - An object that is returned through `out` belongs to the caller, who frees it with its type's destroy function.
//   Each destroy function accepts NULL. A pointer that is called "borrowed" must not be freed.
// - Every object belongs to the context that it was made from, which must outlive it. The objects of one call must
//   share a context. One thread at a time may use a context and its objects; separate contexts are independent.
// - A function that writes a file creates missing folders, and replaces an old file only once the new one is whole.
//   Extensions may be in either case. A file that cannot be opened or written gives VL_IO_ERROR, and an unknown
//   extension or malformed content gives VL_BAD_INPUT. docs/files.md describes the formats.
//
// How this interface grows
//
// A program that was compiled against one release runs with every later one, so the shared library's soname stays the
// same. Functions are added, but are never removed or given other parameters. Enumerations gain values only at their
// ends. A released struct never changes, not even by a field at its end, because compiled programs have its size built
// in. New options and results go in new structs, taken by new functions. Each such struct starts with its own size,
// which the caller sets, so that it can grow later.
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

// Input beyond these limits is refused. The first three keep every square and volume within the range of doubles.
#define VL_MAX_COORDINATE 1e50    // in absolute value
#define VL_MIN_EXTENT 1e-50       // of each side of a box, and of the longest side of a mesh's bounds
#define VL_MAX_WEIGHT 1e100       // in absolute value
#define VL_MAX_COUNT 500000000    // of sites, vertices or simplices
#define VL_MAX_THREADS 1024       // in one call
#define VL_MAX_PIXELS 500000000   // of an image, or samples of a density's grid
#define VL_MAX_PICTURE_SIDE 32000 // in pixels

// VL_BAD_INPUT: an argument, or the content of a file, was refused.
// VL_NO_MEMORY: an allocation failed. The context and its objects can still be used.
// VL_IO_ERROR: a file could not be read or written.
// VL_CANCELLED: vl_context_cancel was called, or a vl_source returned false.
// VL_UNAVAILABLE: the call needs a GPU or the tetgen program, which is missing or has failed.
typedef enum vl_status { VL_OK, VL_BAD_INPUT, VL_NO_MEMORY, VL_IO_ERROR, VL_CANCELLED, VL_UNAVAILABLE } vl_status;

typedef struct vl_context vl_context; // settings, a count of memory, and the last failure's message
typedef struct vl_domain vl_domain;   // the region that the cells divide; it never changes
typedef struct vl_sites vl_sites;     // a list of points, with or without weights
typedef struct vl_diagram vl_diagram; // the cells of some sites in a domain
typedef struct vl_mesh vl_mesh;       // polygons or tetrahedra that the library has made
typedef struct vl_image vl_image;     // pixels in memory
typedef struct vl_density vl_density; // a function of position that is nowhere negative

// The version of the library that is running, which may be later than VL_VERSION. The string is constant.
const char *vl_version(void);

// Seconds of real time since an arbitrary start. It never runs backwards.
double vl_clock(void);

// ---- Contexts ----

// Returns NULL if memory has run out.
vl_context *vl_context_create(void);

// Destroy the context's objects first.
void vl_context_destroy(vl_context *context);

// The cause of the latest failure, or "" before the first. The text is borrowed, and later calls may overwrite it.
const char *vl_context_message(const vl_context *context);

// A call that succeeds may leave notices: sentences for the user about a result that may not be what they expect, such
// as an outline that had to be mended. This returns the oldest and removes it, or returns NULL if there is none. The
// latest 16 are kept. The text is borrowed, and later calls may overwrite it.
const char *vl_context_take_notice(vl_context *context);

// The bytes of host memory that the context's objects hold. It is 0 again once all are destroyed.
size_t vl_context_bytes(const vl_context *context);

// Sets the threads of calls that ask for no number themselves, up to VL_MAX_THREADS. With 0, the default, they use as
// many as OpenMP offers. On the CPU, no result depends on the number of threads.
vl_status vl_context_set_threads(vl_context *context, int threads);

// The number of threads that a call gets if its options ask for `wanted`, which may be 0.
int vl_context_threads(const vl_context *context, int wanted);

// A context has a stream of pseudo-random numbers, from which a program may draw the seeds that it puts in options.
// The first function restarts the stream, whose seed is 0 at first, and the second returns its next number.
void vl_context_seed(vl_context *context, uint64_t seed);
uint64_t vl_context_draw_seed(vl_context *context);

// While `cancelled` is set, long calls end with VL_CANCELLED. It stays set until the caller clears it. This function
// is safe in a signal handler and from any thread.
void vl_context_cancel(vl_context *context, bool cancelled);

// The instruction set in use, as a constant string: "plain", "avx2" or "avx512".
const char *vl_context_simd(const vl_context *context);

// Has later work use the best instruction set that the processor has, up to the one named. Other names are refused.
vl_status vl_context_limit_simd(vl_context *context, const char *name);

// Chooses the CUDA device with this number, modulo the count of devices, in place of the thread's current one. Call it
// before the context first uses a GPU.
void vl_context_choose_gpu(vl_context *context, unsigned number);

// Writes the CUDA device's name into `name`, cut to `capacity` bytes with its closing zero. If there is no device that
// can be used, it returns VL_UNAVAILABLE, and the message says why.
vl_status vl_gpu_name(vl_context *context, char *name, size_t capacity);

// ---- Domains ----

// A box with sides along the axes, in 2D or 3D; triangles in the plane; triangles in space; or tetrahedra. On a
// surface, distances are measured in straight lines through space.
typedef enum vl_domain_kind { VL_BOX, VL_PLANAR, VL_SURFACE, VL_VOLUME } vl_domain_kind;

// The box from `low` to `high`, which have `dim` coordinates each. `high` must be the greater along every axis.
// `periodic` has `dim` flags, set for the axes along which the box wraps around, or is NULL for none.
vl_status vl_domain_box(vl_context *context, int dim, const double *low, const double *high, const bool *periodic,
                        vl_domain **out);

// A mesh of triangles (`corners` is 3) or of tetrahedra (`corners` is 4, and `dim` is 3). `vertices` has `vertex_count`
// points, and `simplices` has `corners` vertex indices for each of `simplex_count` simplices, in either orientation.
// Simplices without area or volume are left out, and a mesh that has no others is refused.
vl_status vl_domain_mesh(vl_context *context, int dim, size_t vertex_count, const double *vertices, int corners,
                         size_t simplex_count, const int32_t *simplices, vl_domain **out);

// A polygon, cut into triangles. The first ring is the outline, and the others are holes. `points` has the 2D points of
// all rings end to end, and `sizes` has the number in each of the `ring_count` rings. A ring needs three distinct
// points, may run either way, and need not repeat its first point. Rings may touch at points but must not cross.
vl_status vl_domain_polygon(vl_context *context, size_t ring_count, const size_t *sizes, const double *points,
                            vl_domain **out);

// A disk is a planar domain, a sphere is a surface, and a ball is a volume.
typedef enum vl_round_shape { VL_DISK, VL_SPHERE, VL_BALL } vl_round_shape;

// A mesh that is inscribed in the shape. `center` has 2 coordinates for a disk and otherwise 3, and `radius` is
// positive. `resolution` is about the number of edges around the shape, or 0 for the default. For a disk it is from 3
// to 1000000 (default 512), for a sphere up to 5000 (default 160), and for a ball up to 500 (default 80).
vl_status vl_domain_round(vl_context *context, vl_round_shape shape, const double *center, double radius,
                          int resolution, vl_domain **out);

// Loads a mesh (.obj, .off, .ply, .stl, .glb, .mesh, .node, .ele, .msh, .vtk, .vtu, .vtp) or polygons (.geojson, .json,
// .wkt), by the extension, which .gz may follow. A file that has solid elements gives a volume. With `solid`, any other
// must hold a closed surface, which is filled with tetrahedra by running the tetgen program; if that is not on the
// PATH, the status is VL_UNAVAILABLE.
vl_status vl_domain_load(vl_context *context, const char *path, bool solid, vl_domain **out);

// Zero is the default of each option.
typedef struct vl_load_options {
    size_t size; // sizeof(vl_load_options)
    bool solid;  // as in vl_domain_load
    // 2 makes a planar domain of a mesh whose z are all equal, and refuses any other mesh in space. 3 makes a surface
    // at z = 0 of a planar file. 0 keeps the file's own dimension.
    int dim;
} vl_load_options;

// As vl_domain_load, with more options. `options` may be NULL.
vl_status vl_domain_load_with(vl_context *context, const char *path, const vl_load_options *options, vl_domain **out);

// Diagrams and densities keep a reference to their domain, so it may be destroyed before them.
void vl_domain_destroy(vl_domain *domain);

vl_domain_kind vl_domain_kind_of(const vl_domain *domain);
int vl_domain_dim(const vl_domain *domain);        // the coordinates of a point, so 3 for a surface
double vl_domain_measure(const vl_domain *domain); // its area or volume

// Writes the corners of the bounding box, `dim` coordinates each.
void vl_domain_bounds(const vl_domain *domain, double *low, double *high);

// `axis` is from 0 to dim - 1. Only a box can be periodic.
bool vl_domain_periodic(const vl_domain *domain, int axis);

// Both counts are 0 for a box. The second does not include simplices that were left out.
size_t vl_domain_vertex_count(const vl_domain *domain);
size_t vl_domain_simplex_count(const vl_domain *domain);

// The vertices in the order in which they were given, borrowed for the domain's life; NULL for a box.
const double *vl_domain_vertices(const vl_domain *domain);

// Whether the point is in the domain. The boundary counts as inside, and so does any coordinate on a periodic axis. A
// surface holds the points that lie within rounding of it. The first query of a mesh builds a search tree.
vl_status vl_domain_contains(vl_domain *domain, const double *point, bool *inside);

// Writes the `dim` coordinates of the domain's closest point. A periodic coordinate is wrapped into the box.
vl_status vl_domain_project(vl_domain *domain, const double *point, double *closest);

// ---- Sites ----
//
// The power of a point x with respect to a site p of weight w is |x - p|^2 - w, so a weight is a squared length. A
// site's cell is the part of the domain where its power is least. Sites may lie outside the domain, and may coincide.

// Copies `count` points, and as many `weights` unless that is NULL. A set may be empty, though a diagram needs a site.
vl_status vl_sites_create(vl_context *context, int dim, size_t count, const double *points, const double *weights,
                          vl_sites **out);
vl_status vl_sites_copy(const vl_sites *sites, vl_sites **out);
void vl_sites_destroy(vl_sites *sites);
int vl_sites_dim(const vl_sites *sites);
size_t vl_sites_count(const vl_sites *sites);

// These arrays are borrowed for the set's life, and show later changes. The weights are NULL for a set that was never
// given any, in which each weight counts as 0.
const double *vl_sites_points(const vl_sites *sites);
const double *vl_sites_weights(const vl_sites *sites);

// These change one site, and refuse an index that is out of range. Diagrams that already exist do not change. Setting
// the first weight of a set gives its other sites the weight 0.
vl_status vl_sites_set(vl_sites *sites, size_t site, const double *point);
vl_status vl_sites_set_weight(vl_sites *sites, size_t site, double weight);

// Loads sites from .npy, .rps or the vertices of a mesh. Under any other extension the content decides between GeoJSON,
// WKT, a LAMMPS dump, XYZ, a printed list and delimited text; docs/files.md has the rules. `columns` names the columns
// in order, from "x y z weight radius id _ point", where a radius is squared to give the weight, `id` and `_` skip a
// column, and `point` is one of WKT or GeoJSON points. If it is NULL, the file's header or its number of columns
// decides. `set` picks one of several sets in a file, counting from 1; with 0 the file must hold only one.
vl_status vl_sites_load(vl_context *context, const char *path, const char *columns, int set, vl_sites **out);

// Saves as .csv or .ply, which hold weights, or as .txt, .xyz, .dat, .npy or .rps, which do not. All load back exactly
// but .rps, which holds 2D points in single precision. `lost_weights` may be NULL, and otherwise receives whether the
// set has weights that were not saved.
vl_status vl_sites_save(const vl_sites *sites, const char *path, bool *lost_weights);

// Loads every set of a file, end to end, into one. `count` receives the number of sets, and `ends[k]` the index after
// the last site of set k, for each k below both that number and `capacity`. With no capacity, `ends` may be NULL.
vl_status vl_sites_load_sets(vl_context *context, const char *path, const char *columns, vl_sites **out, size_t *ends,
                             size_t capacity, size_t *count);

// Saves `count` sets without weights as UTK's .dat, where a line "#" separates them. They must share a dimension, and
// none may be empty. A count of 0 gives VL_BAD_INPUT without a message, since there is no context to hold one.
vl_status vl_sites_save_utk(const vl_sites *const *sets, size_t count, const char *path);

// Saves a set without weights as PSA's .txt, whose first line is the number of sites.
vl_status vl_sites_save_psa(const vl_sites *sites, const char *path);

// The options of the four samplers below. Start from zeros; a sampler ignores the fields that are meant for others.
// The same options give the same sites, which have no weights.
typedef struct vl_sampling {
    size_t count;        // of sites; 0 gives an empty set
    vl_density *density; // that the sites follow, or NULL for a uniform one; a grid ignores it
    size_t shape[3];     // for a grid, unless the first is 0: the cells along each axis, in place of `count`
    double jitter;       // for a grid: the fraction of its cell's width over which a site is random, from 0 to 1
    uint64_t seed;
    int threads;   // 0 for the context's
    bool scramble; // for a sequence: randomise it by the seed
    double radius; // for Poisson disks, unless it is 0: the least distance between sites, in place of `count`
} vl_sampling;

// Independent random sites. This and the other samplers refuse a density that has no mass in the domain.
vl_status vl_sites_random(vl_domain *domain, const vl_sampling *options, vl_sites **out);

// A site in each cell of a grid over the domain's bounds, without the sites that miss the domain. The cells are nearly
// square, so the number of sites only comes close to `count`. A surface has no grid: there the call needs a jitter
// above 0 and no shape, and gives `count` random sites that are stratified by area.
vl_status vl_sites_grid(vl_domain *domain, const vl_sampling *options, vl_sites **out);

typedef enum vl_sequence { VL_HALTON, VL_SOBOL, VL_R2 } vl_sequence;

// The first `count` points of a low-discrepancy sequence that fall in the domain. On a surface, or a mesh that fills
// very little of its bounds, the points are mapped into the simplices instead.
vl_status vl_sites_sequence(vl_domain *domain, vl_sequence kind, const vl_sampling *options, vl_sites **out);

// A maximal Poisson-disk set of exactly `count` sites, or of as many as fit at `radius`. Without a density, no point of
// the domain is farther from a site than the two closest sites are from each other.
vl_status vl_sites_poisson_disk(vl_domain *domain, const vl_sampling *options, vl_sites **out);

// ---- Diagrams ----

// How the cells are found; all ways give the same cells. The default is the point-in-cell method. Propagation spreads
// from cell to neighbouring cell, and VL_KNN is the baseline that clips by ever more nearest neighbours.
typedef enum vl_algorithm { VL_AUTO_ALGORITHM, VL_POINT_IN_CELL, VL_PROPAGATION, VL_KNN } vl_algorithm;

// The default chooses whichever is expected to be faster. VL_CUDA gives VL_UNAVAILABLE without a working device. Work
// that a GPU cannot do, such as another algorithm or a density from a vl_source, runs on the CPU all the same;
// vl_diagram_stats tells which ran.
typedef enum vl_backend { VL_AUTO_BACKEND, VL_CPU, VL_CUDA } vl_backend;

// A duplicate has the position and the weight of an earlier site, which gets the cell. Any other cell without measure
// is empty.
typedef enum vl_cell_status { VL_CELL_OK, VL_CELL_DUPLICATE, VL_CELL_EMPTY } vl_cell_status;

// In every struct of options, zero means the default, unless a function named vl_..._defaults fills the struct.
typedef struct vl_diagram_options {
    vl_algorithm algorithm;
    vl_backend backend;
    int threads;         // 0 for the context's; later queries of the diagram use the same number
    vl_density *density; // or NULL for 1 everywhere
    double accuracy;     // with a density, the relative error to aim for in each cell's mass: at most 1, default 1e-6
    bool single;         // has no effect: a GPU uses floats wherever they cannot change the result
} vl_diagram_options;

// In 2D, read only the first two coordinates of the points.
typedef struct vl_cell_summary {
    vl_cell_status status;
    double measure, mass, energy; // the energy is the integral of density x squared distance to the site
    double centroid[3];           // the centre of mass, or the site if there is no mass; it may leave a periodic box
    double site[3], weight;       // the site is wrapped into the box on periodic axes
} vl_cell_summary;

// What computing a diagram cost.
typedef struct vl_diagram_stats {
    vl_backend backend;     // that did the work, so never VL_AUTO_BACKEND
    vl_algorithm algorithm; // likewise
    double seconds;         // of real time in vl_diagram_create
    int64_t tests, clips;   // point-in-cell tests, and cuts of a polytope by a plane
    int64_t useless_clips;  // cuts that left no face on the finished polytope
    int64_t exact;          // calls of exact arithmetic
    size_t bytes;           // that the diagram's arrays hold now, without its domain and its density
    size_t device_bytes;    // the most that it held on a GPU at one time
    int64_t redone;         // cells or pieces that a GPU left to the CPU
    double mass_error;      // an estimate of the absolute error in mass, summed over the cells
} vl_diagram_stats;

// What a cell shares with one neighbour. In a periodic box, a cell can meet several images of one site, or of its own.
typedef struct vl_facet {
    int32_t site;    // on the other side
    int8_t shift[3]; // from that site to its periodic image, in periods along each axis
    double measure;  // a length, or between solid cells an area
} vl_facet;

// Computes every cell's integrals. There must be a site, and the sites must have the domain's dimension. `options` may
// be NULL for the defaults. A density is refused if it is found to be negative or not finite, or has no mass in the
// domain. The diagram copies the sites, and keeps a reference to the domain and to the density, so the caller may
// destroy all three. It stores no shapes: a query that needs them finds them again.
vl_status vl_diagram_create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                            vl_diagram **out);

// What a diagram keeps besides the integrals. It trades memory for the time of later queries, and changes no result.
typedef enum vl_keep {
    VL_KEEP_NOTHING,
    VL_KEEP_FACETS, // what vl_diagram_neighbors gives
    VL_KEEP_CELLS   // the topologies of a box's cells, for every query that goes over all cells
} vl_keep;

// As vl_diagram_create. Only a box on the CPU, with the point-in-cell algorithm, saves the second search for its cells.
vl_status vl_diagram_create_keeping(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                    vl_keep keep, vl_diagram **out);

// Adds a reference, which takes one more vl_diagram_destroy, and returns its argument.
vl_diagram *vl_diagram_retain(vl_diagram *diagram);
void vl_diagram_destroy(vl_diagram *diagram);

// The number of sites, with or without a cell. A `site` below must be less than this, which is not checked.
size_t vl_diagram_count(const vl_diagram *diagram);

// The domain, borrowed for the diagram's life.
vl_domain *vl_diagram_domain(const vl_diagram *diagram);

// Reads one cell's stored integrals, in constant time.
void vl_diagram_cell(const vl_diagram *diagram, size_t site, vl_cell_summary *out);

// Writes the three sums over all cells.
void vl_diagram_totals(const vl_diagram *diagram, double *measure, double *mass, double *energy);
void vl_diagram_get_stats(const vl_diagram *diagram, vl_diagram_stats *out);

// A new set with each cell's centroid, as vl_cell_summary has it, and its site's weight. The centroids are not moved
// onto the domain.
vl_status vl_diagram_centroids(const vl_diagram *diagram, vl_sites **out);

// Each cell's second moments of mass about its centroid, under the diagram's density and to its accuracy. `moments`
// gets a row for each site: xx xy yy in 2D, and xx xy xz yy yz zz in 3D. A cell without mass has zeros. The call finds
// every cell again, on the CPU. If the density is a source, it is called again, so its data must still be alive.
vl_status vl_diagram_second_moments(vl_diagram *diagram, double *moments);

// Finds the site of least power at a point, which need not be in the domain. The lower index wins an exact tie.
vl_status vl_diagram_locate(const vl_diagram *diagram, const double *point, size_t *site);

// Gives a cell's `count` facets of positive measure, sorted by site and then by image; the domain's boundary gives
// none. They are borrowed for the diagram's life. The first call finds the facets of all cells, and later calls take
// constant time. Although this returns a status, it does not check `site`.
vl_status vl_diagram_neighbors(vl_diagram *diagram, size_t site, const vl_facet **facets, size_t *count);

// A mesh of the cells of the `count` indices in `sites`, or of all cells if that is NULL. An index that is out of range
// is refused. A solid cell gives the polygons that enclose it. Each cell is scaled about its centroid by 1 - shrink,
// where `shrink` is at least 0 and below 1; with 0, neighbouring cells share their vertices.
vl_status vl_diagram_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink, vl_mesh **out);

// Saves that mesh in a format of vl_mesh_save. A large one is never held in memory whole.
vl_status vl_diagram_save_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink,
                               const char *path);

// The Delaunay or regular triangulation restricted to the domain: tetrahedra for solid cells, and otherwise triangles.
// Vertex k is site k, whether or not a face uses it, and any periodic images follow the sites.
vl_status vl_diagram_dual(vl_diagram *diagram, vl_mesh **out);

// Saves CSV, whatever the extension, with a row for each site: its vl_cell_summary and its neighbours.
vl_status vl_diagram_save_table(vl_diagram *diagram, const char *path);

// ---- Meshes ----
//
// The faces of a mesh are all polygons or all tetrahedra. A mesh does not depend on the diagram that it came from.

void vl_mesh_destroy(vl_mesh *mesh);
int vl_mesh_dim(const vl_mesh *mesh);             // the coordinates of a vertex
bool vl_mesh_has_tetrahedra(const vl_mesh *mesh); // if so, each "face" is a tetrahedron
size_t vl_mesh_vertex_count(const vl_mesh *mesh);
size_t vl_mesh_face_count(const vl_mesh *mesh);
size_t vl_mesh_site_count(const vl_mesh *mesh); // of the diagram whose cells it has; 0 for any other mesh

// The coordinates of a vertex below the vertex count, borrowed for the mesh's life.
const double *vl_mesh_vertex(const vl_mesh *mesh, size_t vertex);

// The vertex indices of a face below the face count, borrowed for the mesh's life. `corners` receives their number,
// and `site` the site of the face's cell, or -1 in a mesh without cells. The faces of a cell are consecutive.
const int32_t *vl_mesh_face(const vl_mesh *mesh, size_t face, size_t *corners, int32_t *site);

// Whether the extension is .obj, .ply, .off, .stl, .vtu or .geojson.
bool vl_is_mesh_path(const char *path);

// Saves in one of those formats. GeoJSON takes only a 2D mesh, which the others give z = 0. Only .vtu holds tetrahedra;
// the others get the boundary of a mesh of them.
vl_status vl_mesh_save(const vl_mesh *mesh, const char *path);

// A figure that the mesh does not have is NaN. For tetrahedra, the area and the topology are those of the boundary.
typedef struct vl_quality {
    // In degrees, at the corners of polygons or the edges of tetrahedra. The last is the mean of each face's least.
    double min_angle, max_angle, mean_min_angle;

    // From 0 for a flat element to 1 for a regular one. For a triangle it is 2 sqrt(3) x inradius / longest edge, and
    // for a tetrahedron the mean ratio. Other polygons are left out.
    double min_quality, mean_quality;

    double area, volume; // a surface has a volume only if it is closed and oriented

    // Of what the faces use. `euler` is vertices - edges + faces, and `boundaries` counts the loops of open edges.
    int64_t vertices, edges, faces, euler, components, boundaries;
    int64_t genus; // summed over the components; -1 unless it is a manifold

    // Manifold: no edge has more than two faces, and the faces at each vertex make one fan. Closed: no edge has only
    // one face. Oriented: where an edge has two faces, they run along it in opposite directions.
    bool manifold, closed, oriented;
} vl_quality;

vl_status vl_mesh_quality(const vl_mesh *mesh, vl_quality *out);

// ---- Images ----
//
// Pixel (0, 0) is at the top left. Each channel is kept to 16 bits.

// Each channel is from 0 to 1. An alpha of 1 is opaque, and the colours are not multiplied by it.
typedef struct vl_color {
    double red, green, blue, alpha;
} vl_color;

// An image of one colour, with from 1 to VL_MAX_PIXELS pixels.
vl_status vl_image_create(vl_context *context, size_t width, size_t height, vl_color fill, vl_image **out);

// Loads a PNG or a JPEG, whatever the extension. A JPEG is turned upright by its EXIF orientation.
vl_status vl_image_load(vl_context *context, const char *path, vl_image **out);
void vl_image_destroy(vl_image *image);
void vl_image_size(const vl_image *image, size_t *width, size_t *height);

// `x` must be below the width, and `y` below the height. Setting clamps each channel to its range.
vl_color vl_image_get(const vl_image *image, size_t x, size_t y);
void vl_image_set(vl_image *image, size_t x, size_t y, vl_color color);

// The first saves only as .png, and loses nothing. The second also takes .svg and .pdf, in which it embeds the image
// if neither side is beyond VL_MAX_PICTURE_SIDE.
vl_status vl_image_save(const vl_image *image, const char *path);
vl_status vl_image_draw(const vl_image *image, const char *path);

// ---- Densities ----

// The first five rows take no operand, one (two rows), two, and three. An operation that is named after a function of
// <math.h> takes that function's operands. X, Y and Z are the coordinates of the point. If an operand of MIN or MAX is
// NaN, the result is the first operand.
// clang-format off
typedef enum vl_operation {
    VL_OP_CONSTANT, VL_OP_X, VL_OP_Y, VL_OP_Z,
    VL_OP_NEGATE, VL_OP_ABS, VL_OP_SQUARE, VL_OP_SQRT, VL_OP_EXP, VL_OP_LOG, VL_OP_SIN, VL_OP_COS, VL_OP_TAN,
    VL_OP_ASIN, VL_OP_ACOS, VL_OP_SINH, VL_OP_COSH, VL_OP_TANH, VL_OP_FLOOR,
    VL_OP_ADD, VL_OP_SUBTRACT, VL_OP_MULTIPLY, VL_OP_DIVIDE, VL_OP_POW, VL_OP_FMOD, VL_OP_ATAN2, VL_OP_MIN, VL_OP_MAX,
    VL_OP_SELECT, // the second operand where the first is positive, and else the third
    VL_OP_LOG2, VL_OP_LOG10,
    VL_OP_LESS, VL_OP_LESS_EQUAL, VL_OP_EQUAL, // 1 where the two operands compare so, and else 0
    VL_OP_SAMPLE  // another density at the point that the three operands give; see vl_density_compose
} vl_operation;
// clang-format on

// One step of a formula.
typedef struct vl_term {
    vl_operation operation;
    int32_t operands[3]; // the indices of earlier terms; those that the operation does not take are ignored
    double constant;     // the value of VL_OP_CONSTANT, or the index of the density of VL_OP_SAMPLE
} vl_term;

// A formula of `count` terms, from 1 to 2^20, whose value is its last term. It runs in vector batches on all threads.
vl_status vl_density_formula(vl_context *context, const vl_term *terms, size_t count, vl_density **out);

// The same for a formula whose VL_OP_SAMPLE terms look up images, grids and vertex densities. It keeps a reference to
// each. A density of two dimensions ignores the third operand.
vl_status vl_density_compose(vl_context *context, const vl_term *terms, size_t count, vl_density *const *densities,
                             size_t density_count, vl_density **out);

// A density that the caller computes. Make this the first member of a struct with your data. `evaluate` is called only
// on the thread that called the library. It writes `count` values, where coordinates[axis][k] belongs to point k for
// each axis below `dim`. Returning false ends the library's call with VL_CANCELLED.
typedef struct vl_source vl_source;
struct vl_source {
    bool (*evaluate)(vl_source *source, int dim, const double *const *coordinates, size_t count, double *values);
};

// The source is not copied, so it must live as long as the density is used. A diagram keeps a reference to its density,
// but once it is created, only vl_diagram_second_moments evaluates that again.
vl_status vl_density_source(vl_context *context, vl_source *source, vl_density **out);

// How a pixel becomes a density. Its value is its Rec. 709 luma, from 0 to 1, as seen over a white background; then 1
// minus that with `invert`; then that to the power `gamma`, unless gamma is 0; and then at least `floor`.
typedef struct vl_tone {
    bool invert;
    double gamma, floor; // neither may be negative
} vl_tone;

// A 2D density that is constant over each pixel, and zero outside the image. The image is stretched from `low` at its
// bottom left to `high` at its top right. If NULL, they are (0, 0) and (width, height). The image may be destroyed.
vl_status vl_density_image(const vl_image *image, vl_tone tone, const double *low, const double *high,
                           vl_density **out);

// A density that is multilinear between samples, and zero outside them. `shape` has the number of samples, at least 2,
// along each of the `dim` axes, and `values` has their product, all finite and not negative. The first index is x, and
// the last index runs fastest. The samples reach from `low` to `high`, which if NULL are all 0 and all 1.
vl_status vl_density_grid(vl_context *context, int dim, const size_t *shape, const double *values, const double *low,
                          const double *high, vl_density **out);

// The same from a .npy file, whose array must have `dim` dimensions. With `dim` 0 it may have 2 or 3, the bounds are
// ignored, and it covers the unit square or cube.
vl_status vl_density_load_grid(vl_context *context, const char *path, int dim, const double *low, const double *high,
                               vl_density **out);

// A density that is linear over each simplex of a mesh; a box is refused. `values` has one for each of the
// vl_domain_vertices, finite and not negative. Off the mesh, the density has its value at the closest point.
vl_status vl_density_vertex(vl_domain *domain, const double *values, vl_density **out);

// Adds a reference, which takes one more vl_density_destroy, and returns its argument.
vl_density *vl_density_retain(vl_density *density);
void vl_density_destroy(vl_density *density);

// 2 or 3; or 0 for a formula or a source, which serve in either dimension and have no bounds.
int vl_density_dim(const vl_density *density);

// A new box with the density's bounds. A formula or a source is refused.
vl_status vl_density_domain(const vl_density *density, vl_domain **out);

// Evaluates the density at a point of `dim` coordinates. The value is passed on even if it is negative or not finite.
vl_status vl_density_value(const vl_density *density, int dim, const double *point, double *value);

// ---- Pictures ----

// A legend at the right of a picture. It has no effect on the colours of the cells.
typedef struct vl_color_bar {
    const vl_color *stops; // at even steps from `low` to `high`
    size_t count;          // of stops, at least 2
    double low, high;      // finite, and `low` is the lesser
    const char *label;     // in UTF-8, or NULL
} vl_color_bar;

// The camera of a 3D picture, which looks at the middle of the object. At azimuth and elevation 0, it is on the
// positive side of the axis that follows `up` (z follows y, and x follows z).
typedef struct vl_camera {
    int up;                    // the axis that points up: 0, 1 or 2; default 1
    double azimuth, elevation; // in degrees, toward the right and upward; defaults 30 and 20
    double fov;                // the field of view in degrees, up to 120, or 0 for parallel rays; default 20
    double zoom;               // from 0.001 to 1000; at 1, the default, the object fills the picture
} vl_camera;

// Start from vl_picture_defaults. A default that is not given here is 0 or NULL.
typedef struct vl_picture_options {
    int width, height;       // in pixels; with height 0, `width` is the longer side, whose default is 1024
    vl_color background;     // default white
    const vl_color *colors;  // of the cells, or of the dots in a picture of sites; NULL for the built-in ones
    size_t color_count;      // 1, or one for each site, selected or not
    double edge_width;       // in pixels; 0 for none, or negative (the default) to suit the number of sites
    double site_radius;      // likewise
    const vl_domain *frame;  // for sites or a 3D mesh: show this domain's bounds in place of their own; or NULL
    const vl_color_bar *bar; // or NULL
    vl_camera camera;        // in 3D

    // The rest is only for diagrams.
    const int32_t *selection; // with the next two, as `sites`, `count` and `shrink` of vl_diagram_mesh
    size_t selection_count;
    double shrink;
    bool weights, dual;   // only in 2D: circles whose radii are the weights' square roots; the dual triangulation
    double outline_width; // of a 2D domain's boundary, like `edge_width`; by default a box has none
    enum { VL_NO_CUT, VL_CUT_PLANE, VL_CUT_FRONT } cut; // only in 3D: leaves out whole cells, to show the inside
    double plane[4]; // VL_CUT_PLANE leaves out the cells whose centroid has plane . (x, y, z, 1) > 0
    double depth;    // VL_CUT_FRONT, those in this fraction of the bounds along the axis that faces the camera most
} vl_picture_options;

vl_picture_options vl_picture_defaults(void);

// Whether the extension is .png, .svg or .pdf.
bool vl_is_picture_path(const char *path);

// Each render function makes a new image, and each draw function writes a file with one of those extensions. In SVG
// and PDF, a 2D picture consists of shapes, and a 3D picture is an embedded image. `options` must not be NULL.
vl_status vl_diagram_render(vl_diagram *diagram, const vl_picture_options *options, vl_image **out);
vl_status vl_diagram_draw(vl_diagram *diagram, const vl_picture_options *options, const char *path);
vl_status vl_sites_render(const vl_sites *sites, const vl_picture_options *options, vl_image **out);
vl_status vl_sites_draw(const vl_sites *sites, const vl_picture_options *options, const char *path);
vl_status vl_mesh_render(const vl_mesh *mesh, const vl_picture_options *options, vl_image **out);
vl_status vl_mesh_draw(const vl_mesh *mesh, const vl_picture_options *options, const char *path);

// Writes one colour for each site: the image's mean over its cell, estimated from a grid of samples. The image is
// stretched over the bounds of the domain, which must be 2D.
vl_status vl_diagram_mosaic(vl_diagram *diagram, const vl_image *image, vl_color *colors);

// ---- Analysis of point patterns ----
//
// Each result is averaged over one or more sets of sites. Weights play no part. docs/sampling.md has the formulas.

typedef struct vl_site_sets {
    const vl_sites *const *sets; // of the domain's dimension; each needs two sites, or for a spectrum one
    size_t count;                // of sets, at least 1
    int threads;                 // 0 for the context's
    vl_backend backend;          // of the diagrams that vl_analyze computes
} vl_site_sets;

enum { VL_VALENCES = 64 };

// A figure that the domain does not have is NaN.
typedef struct vl_figures {
    // radius, mean_radius: the least and the mean distance to the nearest site, over that of the densest packing.
    // q6: the bond-orientational order, which is 1 for a hexagonal lattice.
    // nyquist, oscillation: in a 2D box, the effective Nyquist frequency and the oscillation of the spectrum.
    // discrepancy: in a box, the L2 star discrepancy.
    // valence: the mean number of a cell's facets.
    double radius, mean_radius, q6, nyquist, oscillation, discrepancy, valence;
    double valences[VL_VALENCES]; // the fraction of the cells with each number of facets; the last takes all above too
} vl_figures;

vl_status vl_analyze(vl_domain *domain, const vl_site_sets *sets, vl_figures *out);

// The pair correlation function, which is 1 for independent sites. It writes `bins` values, at least one, to each of
// the arrays: the middle of each bin to `distances`, and the function there to `g`. The bins reach from 0 to
// `max_distance`, which in a box is at most half of the shortest side. With 0, they reach five times the spacing of the
// densest packing, or that limit.
vl_status vl_pair_correlation(vl_domain *domain, const vl_site_sets *sets, double max_distance, size_t bins,
                              double *distances, double *g);

// The power spectrum of n sites, |sum of exp(-2 pi i k . x)|^2 / n, at vectors k of integers. The box is scaled to the
// unit square or cube. Independent sites have the mean power 1.
typedef struct vl_spectrum vl_spectrum;

// The frequencies whose length rounds to one integer.
typedef struct vl_ring {
    double frequency, power; // that integer over n^(1/dim), and the mean power
    double anisotropy;       // the power's variance over its squared mean, in decibels
} vl_ring;

// The domain must be a box. The spectrum reaches from -max_frequency to max_frequency along each axis. With 0, that is
// 4 sqrt(n) within 16 to 2047 in 2D, and 2 cbrt(n) within 8 to 127 in 3D. The spectrum keeps none of its arguments.
vl_status vl_spectrum_create(vl_domain *domain, const vl_site_sets *sets, int max_frequency, vl_spectrum **out);
void vl_spectrum_destroy(vl_spectrum *spectrum);
int vl_spectrum_dim(const vl_spectrum *spectrum);
int vl_spectrum_max_frequency(const vl_spectrum *spectrum);

// `k` has `dim` integers, none beyond the maximum frequency in absolute value.
double vl_spectrum_power(const vl_spectrum *spectrum, const int *k);

// The `count` rings by rising frequency, borrowed for the spectrum's life.
const vl_ring *vl_spectrum_rings(const vl_spectrum *spectrum, size_t *count);

// An image with a pixel for each frequency, k = 0 in the middle, and the grey log2(1 + power) / 2. In 3D it shows the
// plane kz = 0.
vl_status vl_spectrum_render(const vl_spectrum *spectrum, vl_image **out);

// Saves that image as .png, .svg or .pdf, or the rings as .csv.
vl_status vl_spectrum_save(const vl_spectrum *spectrum, const char *path);

// ---- Optimisers ----
//
// Each leaves its input as it is, and returns a new object. Start its options from its defaults function, since a 0
// there is taken as it stands, except within `diagram`. A run that ends without converging still returns VL_OK and
// its result. `run` receives a summary, and may be NULL.

// Limited-memory BFGS, or Lloyd's method, which moves each site to its centroid.
typedef enum vl_cvt_method { VL_LBFGS, VL_LLOYD } vl_cvt_method;

// The state of a run after an iteration. The struct and its pointers are borrowed until the observer returns.
typedef struct vl_step {
    int iteration;         // 0 for the state before the first
    int diagrams;          // computed so far
    double energy;         // of the diagram
    double gradient;       // in a CVT: the norm of the energy's gradient, over the moves that are allowed
    const vl_sites *sites; // vl_sites_copy keeps them
    vl_diagram *diagram;   // vl_diagram_retain keeps it
    double error;          // in transport and blue noise: the largest relative error of a cell's mass
} vl_step;

// Is told of each step, on the thread that called the library. Make it the first member of a struct with your data.
// Returning false ends the run early, with VL_OK.
typedef struct vl_observer vl_observer;
struct vl_observer {
    bool (*on_step)(vl_observer *observer, const vl_step *step);
};

typedef struct vl_cvt_options {
    vl_diagram_options diagram;
    vl_cvt_method method; // default VL_LBFGS
    int iterations;       // at most; default 100

    // The run has converged when the distance from the sites to their centroids, over the cells' radius, is below
    // this. Both are root mean squares, weighted by mass. The default is 1e-4.
    double tolerance;

    const int32_t *fixed; // the indices of `fixed_count` sites that do not move; NULL with a count of 0
    size_t fixed_count;
    vl_observer *observer; // or NULL
    bool figures_only;     // the observer may get NULL for the sites and the diagram, which lets them stay on a GPU
} vl_cvt_options;

typedef struct vl_run {
    int iterations, diagrams; // that were done; an iteration may take several diagrams
    bool converged;           // the tolerance was met
    double seconds;           // of real time
    bool stalled;             // in transport and blue noise: the masses could be brought no closer
} vl_run;

// A centroidal Voronoi tessellation: moves the sites, within the domain, to a local minimum of the diagram's energy.
// They keep their order and their weights. `options` may be NULL for the defaults.
vl_cvt_options vl_cvt_defaults(void);
vl_status vl_cvt(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_sites **out, vl_run *run);

typedef struct vl_cvt_extras {
    bool reseed;         // sites without mass, such as duplicates, move to random points that have mass, unless fixed
    bool has_idle_sites; // a result: some site that is not fixed has no mass at the end
} vl_cvt_extras;

// The same with further options and results. `extras` must not be NULL.
vl_status vl_cvt_with(vl_domain *domain, const vl_sites *sites, const vl_cvt_options *options, vl_cvt_extras *extras,
                      vl_sites **out, vl_run *run);

typedef struct vl_transport_options {
    vl_diagram_options diagram; // its accuracy defaults to a tenth of the tolerance, within 1e-12 to 1e-6
    const double *masses;       // a positive one for each site, at any scale; NULL for equal ones
    int iterations;             // Newton steps, at most; default 2000
    double tolerance;           // for the largest relative error of a cell's mass; default 1e-6
    vl_observer *observer;      // or NULL
} vl_transport_options;

// Semi-discrete optimal transport: gives the same sites, with the weights under which each cell has its fraction of
// the domain's mass. Their own weights are the first guess. Sites that coincide are refused. `options` may be NULL for
// the defaults.
vl_transport_options vl_transport_defaults(void);
vl_status vl_transport(vl_domain *domain, const vl_sites *sites, const vl_transport_options *options, vl_sites **out,
                       vl_run *run);

typedef struct vl_bluenoise_options {
    vl_diagram_options diagram; // its accuracy defaults as in transport
    size_t count;               // of random sites to start from, if none are given
    uint64_t seed;              // for those, and for the noise that breaks up regular patches
    int iterations;             // moves of the sites, all of which are made; default 40
    double tolerance;           // as in transport; default 1e-6
    vl_observer *observer;      // or NULL
} vl_bluenoise_options;

// Blue noise by optimal transport: gives weighted sites whose cells have equal masses and are nearly centroidal. The
// run has converged if the masses are equal. `sites` is the start, or NULL for random ones. `options` may be NULL for
// the defaults, which have no count and so need sites.
vl_bluenoise_options vl_bluenoise_defaults(void);
vl_status vl_bluenoise(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options, vl_sites **out,
                       vl_run *run);

typedef struct vl_bluenoise_extras {
    const double *masses; // as in vl_transport_options
    const int32_t *fixed; // as in vl_cvt_options
    size_t fixed_count;

    // Results, where the domain has separate parts whose masses are no whole numbers of cells, and else 0: how many
    // groups of cells share no facet, and by what fraction at most a group's mass misses its share. Some cells then
    // reach across to other parts, to make up for that. If that fails, the run has stalled, and each group's cells
    // have the right proportions.
    int parts;
    double imbalance;
} vl_bluenoise_extras;

// The same with further options and results. `extras` must not be NULL.
vl_status vl_bluenoise_with(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options,
                            vl_bluenoise_extras *extras, vl_sites **out, vl_run *run);

typedef struct vl_remesh_options {
    vl_diagram_options diagram; // triangles are smaller where its density is higher; its accuracy defaults to 1e-3
    size_t count;               // of vertices, about; it must be set, to at least 3
    double crease_angle;        // in degrees, up to 180: edges that bend more are kept; 0, the default, for none
    uint64_t seed;
    int iterations;        // of the CVT, at most; default 80
    vl_observer *observer; // of that CVT, or NULL
} vl_remesh_options;

// Isotropic remeshing: gives the triangles that are dual to a CVT of a surface, a planar domain, or a 2D box that is
// not periodic. The run has converged if they have the domain's topology and features. `options` must not be NULL.
vl_remesh_options vl_remesh_defaults(void);
vl_status vl_remesh(vl_domain *domain, const vl_remesh_options *options, vl_mesh **out, vl_run *run);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
