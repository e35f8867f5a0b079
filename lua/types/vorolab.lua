---@meta vorolab
-- The one source of the types for LuaLS, of vl.help, and of docs/lua.md. Plain comments below are that page's prose.

---@alias vl.Point number[]
---@alias vl.Color string|number[]
---@alias vl.DensityLike vl.Density|fun(x: number, y: number, z?: number): number
---@alias vl.Visitor fun(i: integer, x: number, y: number, z?: number): any
---@alias vl.Sets vl.Sites|vl.Sites[]
---@alias vl.OnStep fun(step: integer, sites: vl.Sites, diagram: vl.Diagram): boolean?

local vl = { domain = {}, sites = {}, density = {}, image = {}, version = "" }

-- # The Lua library
--
-- `local vl = require "vorolab"` works in the `vorolab` program, and in a stock Lua 5.4 that has the
-- [installed module](install.md) or `build/?.so` on its `package.cpath`. For completion in an editor, add `lua/types` to
-- the LuaLS setting `workspace.library`. `vl.help` shows any entry of this page.
--
-- ## Conventions
--
-- - Indices start at 1. Site `i` owns cell `i`: no site is dropped, merged or reordered.
-- - Cell `i` holds the points `x` at which site `i` has the least power, `|x - site_i|^2 - weight_i`. In an exact tie,
--   the lower index wins.
-- - In a list or an option, a point is a table `{x, y[, z]}`. Methods take and return a point as separate numbers,
--   unless their entry shows the type Point.
-- - A call's options go in one optional table, which is its last argument. This page gives each kind of options table a
--   name, such as BoxOptions, and lists its fields under that name.
-- - A colour is a name such as `"red"` or `"none"`, `"#rrggbb[aa]"`, or `{red, green, blue[, alpha]}` from 0 to 1.
-- - A failure is a Lua error that names its cause. No call changes its arguments, apart from the `set` methods.
-- - An object is freed by the garbage collector, by its `close` method, or when a `<close>` variable that holds it goes
--   out of scope. A diagram stays valid when its domain or its sites are changed or closed.
-- - Each `save` method chooses the format by the path's extension, and creates missing folders. It replaces an old file
--   only once the new one is complete.
-- - On the CPU, results have the same bits on every run and for any number of threads. On another instruction set, the
--   last bits of the integrals may differ, but the neighbours are the same.

---@class vl.Object
---@field close fun(self: vl.Object) Frees the object now

--- Options of every call that computes
---@class vl.Computing
---@field backend? "auto"|"cpu"|"cuda" `"auto"`, `"cpu"` or `"cuda"`; see [The GPU](gpu.md)
---@field threads? integer The number of threads. Default: all

-- ## Domains
--
-- A mesh may have holes, islands, cavities, non-manifold edges, and unwelded or unused vertices. Simplices (triangles
-- or tetrahedra) that are flat are left out, and inverted ones are reoriented. Where simplices overlap, the overlap
-- counts twice.
--
-- On a periodic axis, a site is wrapped into the box. Its cell stays in one piece around it, so the cell may reach
-- outside the box, and its centroid may lie there.

--- The region that the cells fill.
---@class vl.Domain: vl.Object
local domain = {}

--- Makes a 2D or 3D box from its least and its greatest corner.
---@param min vl.Point
---@param max vl.Point
---@param options? vl.BoxOptions
---@return vl.Domain
function vl.domain.box(min, max, options) end

--- Makes a polygon from a list of rings: first the outline, and then any holes. A ring may run in either direction, and
--- need not repeat its first point. Rings must not cross.
---@param rings vl.Point[][]
---@return vl.Domain
function vl.domain.polygon(rings) end

--- Makes a domain of triangles in 2D or 3D, or of tetrahedra. Each simplex lists the indices of its vertices.
---@param vertices vl.Point[]
---@param simplices integer[][]
---@return vl.Domain
function vl.domain.mesh(vertices, simplices) end

--- Makes a disk of triangles, whose boundary vertices lie on the circle. The default resolution is 512.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.disk(options) end

--- Makes a spherical surface of triangles, whose vertices lie on the sphere. The default resolution is 160.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.sphere(options) end

--- Makes a solid ball of tetrahedra, whose boundary vertices lie on the sphere. The default resolution is 80.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.ball(options) end

--- Loads a mesh or a planar outline from a file; see [Files](files.md).
---@param path string
---@param options? vl.LoadOptions
---@return vl.Domain
function vl.domain.load(path, options) end

--- Returns `"box"`, `"planar"`, `"surface"` or `"volume"`.
---@return string
function domain:kind() end

--- Returns the number of coordinates of a point, which is 2 or 3.
---@return integer
function domain:dim() end

--- Returns the domain's area or volume.
---@return number
function domain:measure() end

--- Returns the least and the greatest corner of the domain's bounding box.
---@return vl.Point
---@return vl.Point
function domain:bounds() end

--- Returns the numbers of vertices and of simplices in the domain's mesh.
---@return integer
---@return integer
function domain:counts() end

--- Returns the coordinates of vertex `i` of the domain's mesh.
---@param i integer
---@return number
---@return number
---@return number?
function domain:vertex(i) end

--- Tells whether a point is in the domain. The boundary counts as inside, and a surface contains the points that lie
--- within rounding error of it.
---@param x number
---@param y number
---@param z? number
---@return boolean
function domain:contains(x, y, z) end

--- Returns the point of the domain that is closest to the given one.
---@param x number
---@param y number
---@param z? number
---@return number
---@return number
---@return number?
function domain:project(x, y, z) end

---@class vl.BoxOptions
---@field periodic? boolean|boolean[] `true` makes every axis periodic, and a list has a boolean for each axis

---@class vl.RoundOptions
---@field center? vl.Point The centre of the shape. Default: the origin
---@field radius? number The radius of the shape. Default 1
---@field resolution? integer The approximate number of edges around the shape's circumference

---@class vl.LoadOptions
---@field solid? boolean Fills a closed surface with tetrahedra, by running the `tetgen` program
---@field dim? integer 2 makes a planar domain of a mesh whose `z` are all equal, and 3 makes a surface at `z = 0` of a planar file. By default the file decides

-- ## Sites
--
-- `#sites` is the number of sites, and `a .. b` joins two sets. [Sampling](sampling.md) describes the patterns.

--- A set of points, each with a weight.
---@class vl.Sites: vl.Object
---@operator len: integer
---@operator concat(vl.Sites): vl.Sites
local sites = {}

--- Makes sites from a list of points.
---@param points vl.Point[]
---@param options? vl.NewOptions
---@return vl.Sites
function vl.sites.new(points, options) end

--- Loads sites from a file; see [Files](files.md).
---@param path string
---@param options? vl.TableOptions
---@return vl.Sites|vl.Sites[]
function vl.sites.load(path, options) end

--- Saves a list of sets of sites in one `.dat` file, in the format of the Uniform Tool Kit (UTK).
---@param sets vl.Sets
---@param path string
function vl.sites.save(sets, path) end

--- Draws `n` independent random sites, uniformly or from a density.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.random(domain, n, options) end

--- Places a site at the centre of each cell of a grid that has about `n` nearly square cells. In a polygon or a solid,
--- only the sites inside are kept. `n` may also be a list of the counts along the axes.
---@param domain vl.Domain
---@param n integer|integer[]
---@return vl.Sites
function vl.sites.grid(domain, n) end

--- Makes the sites of `vl.sites.grid`, and moves each to a random place in its grid cell. On a surface, it draws one
--- site in each of `n` parts of equal area.
---@param domain vl.Domain
---@param n integer|integer[]
---@param options? vl.Jittering
---@return vl.Sites
function vl.sites.jittered(domain, n, options) end

--- Returns `n` points of the Halton sequence, which is scrambled if a seed is given.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.halton(domain, n, options) end

--- Returns `n` points of the Sobol sequence, which is Owen-scrambled if a seed is given.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.sobol(domain, n, options) end

--- Returns `n` points of the R2 sequence, which is shifted at random if a seed is given.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.r2(domain, n, options) end

--- Makes a maximal Poisson-disk set of exactly `n` sites, or of as many as fit with the option `radius`.
---@param domain vl.Domain
---@param n integer?
---@param options? vl.DiskOptions
---@return vl.Sites
function vl.sites.poisson_disk(domain, n, options) end

--- Returns the number of coordinates of a site, which is 2 or 3.
---@return integer
function sites:dim() end

--- Returns the coordinates of site `i`.
---@param i integer
---@return number
---@return number
---@return number?
function sites:get(i) end

--- Moves site `i` to a point.
---@param i integer
---@param x number
---@param y number
---@param z? number
function sites:set(i, x, y, z) end

--- Returns the weight of site `i`, which is 0 unless it has been set.
---@param i integer
---@return number
function sites:weight(i) end

--- Sets the weight of site `i`.
---@param i integer
---@param weight number
function sites:set_weight(i, weight) end

--- Returns a list of all weights.
---@return number[]
function sites:weights() end

--- Returns a copy whose weights come from a list, or from a `function(i, x, y, z)`.
---@param weights number[]|vl.Visitor
---@return vl.Sites
function sites:with_weights(weights) end

--- Returns a new set of the sites for which `keep(i, x, y, z)` is true.
---@param keep vl.Visitor
---@return vl.Sites
function sites:filter(keep) end

--- Returns a new set in which each site has the coordinates that `move(i, x, y, z)` returns.
---@param move vl.Visitor
---@return vl.Sites
function sites:map(move) end

--- Returns a copy of the sites.
---@return vl.Sites
function sites:copy() end

--- Draws the sites as dots, or as balls in 3D.
---@param options? vl.DotPicture
---@return vl.Image
function sites:render(options) end

--- Saves the sites as [data](files.md) or as a picture. For a `.txt` file, the option `count = true` writes the number
--- of sites on the first line.
---@param path string
---@param options? vl.DotPicture
function sites:save(path, options) end

---@class vl.NewOptions
---@field weights? number[] A weight for each site
---@field dim? integer The number of coordinates, which is needed only for an empty list

---@class vl.TableOptions
---@field columns? string Names the file's columns in order, with words from `x y z weight radius id _ point`
---@field set? integer|"all" The number of the set to load from a file that has several, or `"all"` for a list of them

---@class vl.Sampling: vl.Computing
---@field density? vl.DensityLike A Density or a function; see [Densities](densities.md)
---@field seed? integer Makes the result repeatable. Without it, the call draws from the stream that `vl.seed` restarts

---@class vl.Jittering: vl.Computing
---@field jitter? number The fraction of its grid cell's width over which a site may move. Default 1
---@field seed? integer Makes the result repeatable. Without it, the call draws from the stream that `vl.seed` restarts

---@class vl.DiskOptions: vl.Sampling
---@field radius? number The least distance between sites, at places where the density has its mean value. `n` must then be `nil`

-- ## Densities
--
-- Calling a Density, as in `density(x, y[, z])`, returns its value at a point. [Densities](densities.md) explains which
-- functions can be compiled, and how accurate the integrals are.

--- A function of position, to integrate or to sample.
---@class vl.Density: vl.Object
---@overload fun(x: number, y: number, z?: number): number
local density = {}

--- Makes a density from any Lua function of the coordinates.
---@param formula fun(x: number, y: number, z?: number): number
---@return vl.Density
function vl.density.new(formula) end

--- Makes a density from an Image, or from the path of one. It is constant over each pixel, and the picture's top row
--- has the greatest y.
---@param picture string|vl.Image
---@param options? vl.Tone
---@return vl.Density
function vl.density.image(picture, options) end

--- Makes a density that interpolates multilinearly between the samples of a grid. They come from a `.npy` file or from
--- nested lists `samples[i][j][k]`, where `i` runs along x. The outermost samples lie on the bounds.
---@param samples string|table
---@param options? vl.Bounded
---@return vl.Density
function vl.density.grid(samples, options) end

--- Makes a density from a value at each vertex of a meshed domain. It is linear over each simplex. A point off the mesh
--- gets the value of the closest point on it.
---@param domain vl.Domain
---@param values number[]
---@return vl.Density
function vl.density.vertex(domain, values) end

--- Returns the box that the density covers, or `nil` if the density is a function.
---@return vl.Domain?
function density:domain() end

--- Tells whether the density can be evaluated without calling Lua.
---@return boolean
function density:compiled() end

--- Returns the least argument, as `math.min` does. A compiled density may use it.
---@param ... number
---@return number
function vl.min(...) end

--- Returns the greatest argument, as `math.max` does. A compiled density may use it.
---@param ... number
---@return number
function vl.max(...) end

--- Returns the absolute value, as `math.abs` does. A compiled density may use it.
---@param x number
---@return number
function vl.abs(x) end

--- Returns `x` limited to the range from `low` to `high`. A compiled density may use it.
---@param x number
---@param low number
---@param high number
---@return number
function vl.clamp(x, low, high) end

--- Returns `positive` if `test > 0`, and else `otherwise`. A compiled density uses it in place of a branch.
---@param test number
---@param positive number
---@param otherwise number
---@return number
function vl.select(test, positive, otherwise) end

---@class vl.Bounded
---@field bounds? vl.Point[] The box `{min, max}` that the density covers. It is 0 outside. By default a pixel is a unit square, and a grid covers the unit square or cube

--- A pixel's density is `0.2126 R + 0.7152 G + 0.0722 B`, on a white background. These options then change it, in this
--- order
---@class vl.Tone: vl.Bounded
---@field invert? boolean Subtracts the value from 1, so that dark pixels are dense
---@field gamma? number Raises the value to this power
---@field floor? number Replaces any smaller value by this one

-- ## Diagrams
--
-- ```lua
-- local vl = require "vorolab"
-- local cube = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
-- local d = vl.diagram(cube, vl.sites.random(cube, 1000, { seed = 1 }))
-- local sites, areas = d:neighbors(1)
-- print(#d, d:measure(1), #sites, areas[1])
-- d:save("cells.vtu", { shrink = 0.1 })
-- ```

--- The cells of a set of sites in a domain.
---@class vl.Diagram: vl.Object
---@operator len: integer
local diagram = {}

--- Computes the Voronoi diagram of the sites in the domain, or their power diagram if they have weights. The call
--- computes every cell's integrals. Neighbours and shapes are computed when they are asked for.
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.DiagramOptions
---@return vl.Diagram
function vl.diagram(domain, sites, options) end

--- Returns the area or volume of cell `i`. Without `i`, it returns the total of all cells.
---@param i? integer
---@return number
function diagram:measure(i) end

--- Returns the integral of the density over cell `i`, or without `i` over all cells.
---@param i? integer
---@return number
function diagram:mass(i) end

--- Returns the integral of the density times the squared distance to the site, over cell `i` or without `i` over all
--- cells.
---@param i? integer
---@return number
function diagram:energy(i) end

--- Returns the centre of mass of cell `i`, or `nil` if the cell has no mass.
---@param i integer
---@return number?
---@return number?
---@return number?
function diagram:centroid(i) end

--- Returns `"duplicate"` if an earlier site has the same position and weight. Otherwise it returns `"empty"` if the
--- cell has no area or volume, and `"ok"` if it has some.
---@param i integer
---@return string
function diagram:status(i) end

--- Returns a list of the areas or volumes of all cells.
---@return number[]
function diagram:measures() end

--- Returns a list of the masses of all cells.
---@return number[]
function diagram:masses() end

--- Returns the cells' centroids as new sites. A cell without mass gives its own site.
---@return vl.Sites
function diagram:centroids() end

--- Returns the indices of the cells that share a facet of positive length or area with cell `i`, and a list of those
--- lengths or areas. In a periodic box, a cell is listed once for each facet that it shares, and a third list says by
--- how many periods it is shifted along each axis.
---@param i integer
---@param options? vl.NeighborOptions
---@return integer[]
---@return number[]
---@return integer[][]?
function diagram:neighbors(i, options) end

--- Returns the index of the site that has the least power at a point. Without weights, that is the nearest site.
---@param x number
---@param y number
---@param z? number
---@return integer
function diagram:locate(x, y, z) end

--- Returns cell `i` as a mesh.
---@param i integer
---@return vl.Mesh
function diagram:cell(i) end

--- Returns the cells as one mesh; see [Meshes](meshes.md). Each cell's pieces are merged, and its faces run
--- counterclockwise when seen from outside.
---@param options? vl.Cells
---@return vl.Mesh
function diagram:mesh(options) end

--- Returns the Delaunay or regular triangulation, restricted to the domain; see [Meshes](meshes.md).
---@param options? vl.Computing
---@return vl.Mesh
function diagram:dual(options) end

--- Returns the time, memory and work that the diagram took.
---@return vl.Stats
function diagram:stats() end

--- Draws the cells.
---@param options? vl.CellPicture
---@return vl.Image
function diagram:render(options) end

--- Saves the diagram as a picture, a mesh or a table; see [Files](files.md). A mesh format takes the options of
--- `diagram:mesh`.
---@param path string
---@param options? vl.CellPicture
function diagram:save(path, options) end

---@class vl.DiagramOptions: vl.Computing
---@field density? vl.DensityLike A Density or a function; see [Densities](densities.md)
---@field accuracy? number The relative error to aim for in a cell's mass. Default 1e-6
---@field algorithm? string `"auto"`, `"point-in-cell"`, `"propagation"` or `"knn"`. All give the same diagram; see [The method](method.md)
---@field keep? "facets"|"cells" Keeps the neighbours, or the cells' shapes, so that later calls are faster; see [Performance](performance.md#keeping-cells). It changes no result. `vl.remesh` does not take it
---@field precision? "double"|"single" Has no effect: a GPU uses floats wherever they cannot change the result

---@class vl.NeighborOptions
---@field min_measure? number Leaves out the facets that are smaller than this, such as those that rounding gives a crystal. Default 0

---@class vl.Cells: vl.Computing
---@field shrink? number Scales each cell by `1 - shrink` about its centroid
---@field select? integer[]|fun(i: integer): boolean The cells to include: a list of their indices, or a function that takes an index and returns a boolean

---@class vl.Stats
---@field backend string The back end that computed the diagram
---@field algorithm string The algorithm that computed the diagram
---@field seconds number The wall-clock time of the call
---@field tests integer The number of point-in-cell tests
---@field clips integer The number of clips by a bisector
---@field useless_clips integer The number of clips that left no face in the finished cell
---@field exact integer The number of calls of exact arithmetic
---@field bytes integer The memory that the diagram holds
---@field mass_error number An estimate of the error in the masses, summed over the cells. See [Densities](densities.md#accuracy)
---@field redone integer Cells or pieces that a GPU left to the CPU
---@field device_bytes integer The most that it held on a GPU

-- ## Meshes

--- A mesh of polygons or of tetrahedra.
---@class vl.Mesh: vl.Object
local mesh = {}

--- Returns the number of vertices, and the number of faces or tetrahedra.
---@return integer
---@return integer
function mesh:counts() end

--- Returns the coordinates of vertex `i`.
---@param i integer
---@return number
---@return number
---@return number?
function mesh:vertex(i) end

--- Returns the indices of the vertices of face `i`. In a mesh of cells, it also returns the site that owns the face.
---@param i integer
---@return integer[]
---@return integer?
function mesh:face(i) end

--- Measures the shapes of the mesh's elements, and its topology.
---@return vl.Quality
function mesh:quality() end

--- Draws the mesh.
---@param options? vl.LinePicture
---@return vl.Image
function mesh:render(options) end

--- Saves the mesh in a [mesh format](files.md), or as a picture.
---@param path string
---@param options? vl.LinePicture
function mesh:save(path, options) end

--- For tetrahedra, the angles are dihedral, and the area and the topology are those of the boundary
---@class vl.Quality
---@field min_angle number? The smallest angle, in degrees
---@field max_angle number? The largest angle, in degrees
---@field mean_min_angle number? The mean over the faces of each one's smallest angle
---@field min_quality number? The least quality of an element, where 1 is best. For a triangle it is `4 sqrt(3) area / (perimeter x longest edge)`, and for a tetrahedron it is the mean ratio
---@field mean_quality number? The mean quality of the elements
---@field area number The total area of the faces
---@field volume number? The volume of the cells or tetrahedra, or the volume inside a closed and oriented surface
---@field vertices integer The number of vertices that faces use
---@field edges integer The number of edges
---@field faces integer The number of faces
---@field euler integer The Euler characteristic: vertices minus edges plus faces
---@field components integer The number of connected parts
---@field boundaries integer The number of loops of border edges
---@field genus integer? The genus, summed over the parts. It is `nil` unless the mesh is a manifold
---@field manifold boolean Whether the mesh is a manifold at every edge and vertex
---@field closed boolean Whether every edge has more than one face
---@field oriented boolean Whether neighbouring faces have the same orientation

-- ## Optimisers
--
-- Each optimiser returns its result and a Report. A run that takes more than half a second shows its progress, if
-- standard error is a terminal.

--- Computes a centroidal Voronoi tessellation: it moves the sites toward their cells' centroids, and keeps their
--- weights. Sites that are not fixed stay in or on the domain. A site whose cell has no mass moves to the closest point
--- of the domain, and stays there until its cell gains mass, unless `reseed` is set.
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.CvtOptions
---@return vl.Sites
---@return vl.Report
function vl.cvt(domain, sites, options) end

--- Solves semi-discrete optimal transport: it returns the sites with the weights that give each cell its share of the
--- mass; see [Sampling](sampling.md).
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.TransportOptions
---@return vl.Sites
---@return vl.Report
function vl.transport(domain, sites, options) end

--- Computes blue noise, as the sites of a centroidal power diagram whose cells have equal masses. It starts from the
--- given sites, or from that number of random ones; see [Sampling](sampling.md).
---@param domain vl.Domain
---@param sites integer|vl.Sites
---@param options? vl.NoiseOptions
---@return vl.Sites
---@return vl.Report
function vl.bluenoise(domain, sites, options) end

--- Covers a surface or a planar domain with well-shaped triangles that have about `n` vertices; see
--- [Meshes](meshes.md).
---@param domain vl.Domain
---@param n integer
---@param options? vl.RemeshOptions
---@return vl.Mesh
---@return vl.Report
function vl.remesh(domain, n, options) end

---@class vl.Stepping: vl.DiagramOptions
---@field on_step? vl.OnStep `function(step, sites, diagram)`, called after each step. Returning `false` ends the run

---@class vl.CvtOptions: vl.Stepping
---@field method? "lbfgs"|"lloyd" `"lbfgs"` (default) for L-BFGS, preconditioned by the cells' masses, or `"lloyd"` for Lloyd's method
---@field iterations? integer The greatest number of steps. Default 100
---@field tolerance? number The run ends when the sites' distance from their centroids, divided by the cells' radius, is below this. Both are root mean squares. Default 1e-4; with 0, all steps are run
---@field fixed? integer[] The indices of the sites that must not move
---@field reseed? boolean Moves sites without mass, such as duplicates, to random points that have mass. Without it, a run that ends with such sites says so

---@class vl.TransportOptions: vl.Stepping
---@field masses? number[] Each site's share of the total mass, as positive numbers of any scale. Default: equal shares
---@field tolerance? number The largest relative error to allow in a cell's mass. Default 1e-6
---@field iterations? integer The greatest number of Newton steps. Default 2000

---@class vl.NoiseOptions: vl.Stepping
---@field iterations? integer How many times the sites are moved. Default 40
---@field masses? number[] Each site's share of the total mass, as positive numbers of any scale. Default: equal shares
---@field fixed? integer[] The indices of the sites that must not move
---@field tolerance? number The largest relative error to allow in a cell's mass. Default 1e-6
---@field seed? integer Makes the result repeatable. Without it, the call draws from the stream that `vl.seed` restarts

---@class vl.RemeshOptions: vl.Stepping
---@field crease_angle? number Edges at which the surface bends by more degrees than this stay sharp. Default 0, which keeps no creases
---@field iterations? integer The greatest number of CVT steps. Default 80
---@field seed? integer Makes the result repeatable. Without it, the call draws from the stream that `vl.seed` restarts

--- Each list starts with the value for the input, and has one more entry for each step
---@class vl.Report
---@field iterations integer The number of steps that were taken
---@field diagrams integer The number of diagrams that were computed
---@field diagram vl.Diagram? With the option `keep`, the diagram of the result
---@field converged boolean Whether the tolerance was met. In remeshing, whether the result has the input's topology, borders and creases
---@field message string? What the run could not achieve, or why it stopped making progress
---@field seconds number The wall-clock time of the call
---@field energy number[] The diagram's energy at each step. Transport does not report it
---@field gradient number[] In a CVT and in remeshing, the norm of the energy's gradient at each step, over the moves that the sites may make
---@field error number[] In transport and blue noise, the largest relative error of a cell's mass at each step

-- ## Analysis
--
-- The argument `sets` is one set of sites, or a list of sets over which the result is averaged.
-- [Sampling](sampling.md#analysis) has the formulas.

--- The power spectrum of a set of sites, at integer frequencies.
---@class vl.Spectrum: vl.Object
local spectrum = {}

--- Returns a table of metrics: `radius`, `mean_radius`, `q6`, `valence` and `valences`. In a box it also has
--- `discrepancy`, and in a 2D box `nyquist` and `oscillation`.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.Computing
---@return table
function vl.analyze(domain, sets, options) end

--- Returns a list of distances, and a list of the pair correlation `g` at each.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.PairOptions
---@return number[]
---@return number[]
function vl.pair_correlation(domain, sets, options) end

--- Computes the power spectrum of sites in a box.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.SpectrumOptions
---@return vl.Spectrum
function vl.spectrum(domain, sets, options) end

--- Returns the power at one integer frequency.
---@param kx integer
---@param ky integer
---@param kz? integer
---@return number
function spectrum:power(kx, ky, kz) end

--- Returns three lists, with the frequency, the mean power, and the anisotropy in decibels of each ring of frequencies.
---@return number[]
---@return number[]
---@return number[]
function spectrum:radial() end

--- Returns the greatest frequency that the spectrum holds along each axis.
---@return integer
function spectrum:max_frequency() end

--- Draws the spectrum with one pixel for each frequency. Of a 3D spectrum, it draws the plane `kz = 0`.
---@return vl.Image
function spectrum:render() end

--- Saves the picture of the spectrum, or its rings if the path ends in `.csv`.
---@param path string
function spectrum:save(path) end

---@class vl.PairOptions: vl.Computing
---@field max_distance? number The greatest distance. Default: 5 times the sites' spacing. In a box, it is at most half of the shortest side
---@field bins? integer The number of distances. Default 100

---@class vl.SpectrumOptions: vl.Computing
---@field max_frequency? integer The greatest frequency along each axis. For `n` sites, the default is `4 sqrt(n)` in 2D and `2 n^(1/3)` in 3D

-- ## Pictures
--
-- An object's `render` method returns an Image, and its `save` method writes a `.png`, `.svg` or `.pdf` file. In SVG and
-- PDF, 2D pictures and charts are vector graphics.

--- Pixels of red, green, blue and alpha. Pixel `1, 1` is at the top left.
---@class vl.Image: vl.Object
local image = {}

--- A plot or a sheet.
---@class vl.Chart
local chart = {}

--- Makes an image of one colour.
---@param width integer
---@param height integer
---@param options? vl.Fill
---@return vl.Image
function vl.image.new(width, height, options) end

--- Loads a PNG or JPEG file.
---@param path string
---@return vl.Image
function vl.image.load(path) end

--- Returns the width and the height in pixels.
---@return integer
---@return integer
function image:size() end

--- Returns a pixel's red, green, blue and alpha, each from 0 to 1. Pixel `1, 1` is at the top left.
---@param x integer
---@param y integer
---@return number
---@return number
---@return number
---@return number
function image:get(x, y) end

--- Sets a pixel to a colour, or to 1 to 4 numbers from 0 to 1: grey, or red, green and blue, and then optionally alpha.
---@param x integer
---@param y integer
---@param ... number|vl.Color
function image:set(x, y, ...) end

--- Saves the image as `.png`, `.svg` or `.pdf`.
---@param path string
function image:save(path) end

--- Makes a line or scatter chart. The table lists one or more Series, beside the chart's options.
---@param spec vl.PlotSpec
---@return vl.Chart
function vl.plot(spec) end

--- Lays out panels on one page. The table lists the rows, and each row lists its panels. A panel is a Chart, an Image,
--- any object that has `render`, or a Panel.
---@param spec vl.SheetSpec
---@return vl.Chart
function vl.sheet(spec) end

--- Draws the chart as an Image.
---@param options? vl.Page
---@return vl.Image
function chart:render(options) end

--- Saves the chart as `.png`, `.svg` or `.pdf`.
---@param path string
---@param options? vl.Page
function chart:save(path, options) end

---@class vl.Fill
---@field color? vl.Color The colour of every pixel. Default: white

---@class vl.Page
---@field size? integer|integer[] The length of the longer side in pixels, or `{width, height}`. Default 1024, or a size that suits the chart
---@field background? vl.Color The colour behind the drawing. Default: white

---@class vl.Picture: vl.Page
---@field color? vl.Color|vl.Color[]|number[]|vl.Image|function One colour for everything, or a list or a function of the index that gives each site a colour or a number. Numbers go through `colormap`. A diagram also takes an Image, of which it draws a mosaic, or one of `"measure"`, `"mass"`, `"energy"`, `"weight"` and `"valence"`
---@field palette? string|vl.Color[] The colours to pick from if `color` is not given, as a list or as the name of a colour map
---@field colormap? string|vl.Color[] Turns numbers into colours: `"viridis"` (default), `"magma"`, `"coolwarm"`, `"gray"`, or a list of colours
---@field range? number[] The two numbers at the ends of the colour map. Default: the least and the greatest value
---@field bar? boolean|string The label of the colour bar, or `false` for no bar
---@field camera? vl.Camera|vl.Point In 3D, a Camera, or the direction from the object to the camera

---@class vl.LinePicture: vl.Picture
---@field edges? boolean|number The width of the edges in pixels, or `false` to hide them

---@class vl.CellPicture: vl.LinePicture, vl.Cells
---@field sites? boolean|number The radius of the sites' dots in pixels, or `false` to hide them. In a solid, they are drawn only if a radius is given
---@field outline? boolean|number In 2D, whether to draw the domain's boundary, or the width of that line. By default it is drawn if the domain is a mesh and edges are drawn
---@field weights? boolean In 2D, draws a circle of radius `sqrt(weight)` around each site. If some weights are negative, all are first raised so that the least is 0
---@field dual? boolean In 2D, draws the dual triangulation
---@field cut? boolean|number|string|table In 3D, leaves out the cells whose centroids lie beyond a plane. `true` removes the half that faces the camera, and a number removes that fraction of the depth. `"x"`, `"-x"` and so on remove the half in that direction. `{normal =, point =}` gives the plane, and `{a, b, c, d}` removes the cells where `ax + by + cz + d > 0`

---@class vl.DotPicture: vl.Picture
---@field radius? number The radius of the dots in pixels
---@field domain? vl.Domain A domain whose bounding box the picture covers

--- The camera frames the whole object by itself
---@class vl.Camera
---@field up? "x"|"y"|"z" The axis that points up. Default `"y"`
---@field azimuth? number The camera's angle around that axis, in degrees. Default 30
---@field elevation? number The camera's angle above the horizon, in degrees. Default 20
---@field fov? number The field of view in degrees, or 0 for a parallel projection. Default 20
---@field zoom? number The magnification. Default 1

--- The chart's options, which stand beside its Series in the same table
---@class vl.PlotSpec
---@field title? string The text above the chart
---@field xlabel? string The label of the x axis
---@field ylabel? string The label of the y axis
---@field log? boolean|"x"|"y"|"xy" The axes that are logarithmic: `"x"`, `"y"` or `"xy"`. `true` means `"y"`
---@field xrange? number[] The range of the x axis, as `{low, high}`
---@field yrange? number[] The range of the y axis, as `{low, high}`

--- One curve of a chart. A value that cannot be shown leaves a gap
---@class vl.Series
---@field x? number[] The x values. Default 1, 2, 3, ...
---@field y number[] The y values
---@field label? string The curve's name in the legend
---@field style? string `"line"` (default), `"dashed"`, `"scatter"` or `"both"`
---@field color? vl.Color The curve's colour. Default: the next of eight standard colours
---@field width? number The width of lines and dots. Default 1.3

--- The sheet's options, which stand beside its rows in the same table
---@class vl.SheetSpec
---@field width? number The width of a column, in units in which text is 11 high. Default 230

--- A table whose first entry is the thing to show
---@class vl.Panel
---@field title? string The text above the panel
---@field domain? vl.Domain For 2D Sites, the domain whose bounding box frames them. The dots then remain vector shapes in SVG and PDF
---@field text? (string|string[])[] Lines of text to show in place of a picture. Each is a string or `{name, value}`

-- ## Scripts and settings
--
-- `vl.version` is the library's version, as a string.

--- Returns the defaults, as the script's command-line arguments override them; see [The command line](command-line.md).
---@param defaults table<string, vl.Param>
---@param details? vl.ParamsOptions
---@return table
function vl.params(defaults, details) end

--- Calls `run` with every combination of the parameters, and returns a row of results for each; see
--- [Sweeps](sweeps.md).
---@param grid table<string, vl.Value|vl.Value[]>
---@param run fun(p: vl.Row): vl.Row?
---@param options? vl.SweepOptions
---@return table[]?
function vl.sweep(grid, run, options) end

--- Sets the defaults for later calls, and returns the values of all four settings.
---@param options? vl.Settings
---@return vl.Settings
function vl.configure(options) end

--- Restarts the random stream that a sampler draws from when it is given no seed.
---@param seed integer
function vl.seed(seed) end

--- Returns the wall-clock time in seconds from an arbitrary start.
---@return number
function vl.clock() end

--- Returns a list of the devices that can compute diagrams. Each has the fields `backend` and `name`.
---@return table[]
function vl.devices() end

--- Prints the description of a function, of an object, or of either by its name.
---@param topic? any
function vl.help(topic) end

---@class vl.SweepOptions
---@field output? string A CSV file to which each row is added when its run ends, and from which an interrupted sweep resumes

---@class vl.Settings: vl.Computing
---@field quiet? boolean Turns off progress bars and notices
---@field simd? string The widest instruction set to use: `"plain"`, `"avx2"` or `"avx512"`

-- ## Limits
--
-- | What | Limit |
-- |---|---|
-- | The number of sites, vertices, simplices, pixels, grid samples or frequencies | 500 million |
-- | The absolute value of a coordinate | 1e50 |
-- | The absolute value of a weight | 1e100 |
-- | A domain's extent | At least 1e-50 |
-- | A picture's side | 32,000 pixels |
-- | Threads | 1024; fewer are used if the system cannot start them |
-- | Columns of a table | 1024 |
-- | What a compressed file unpacks to | 1 GiB |
-- | The depth of nesting in WKT | 64 |
-- | The depth of nesting in GeoJSON | 2048 |
-- | Operations of a compiled density | 20,000 |
-- | Runs in a sweep | 10 million |

return vl
