#include "peers.h"

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Delaunay_triangulation_3.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Regular_triangulation_3.h>
#include <voro++.hh>

#include <chrono>
#include <cmath>
#include <vector>

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Clock = std::chrono::steady_clock;

volatile double kept; // so that the integrals are not optimised away

double since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

template <class Container> double sum_cells(Container &container) {
    voro::c_loop_all loop(container);
    voro::voronoicell cell;
    double sum = 0;
    for (bool more = loop.start(); more; more = loop.inc()) {
        if (!container.compute_cell(cell, loop)) continue;
        double x, y, z;
        cell.centroid(x, y, z);
        sum += cell.volume() * (x * x + y * y + z * z);
    }
    return sum;
}

int blocks_for(size_t count) {
    return static_cast<int>(std::cbrt(static_cast<double>(count) / voro::optimal_particles)) + 1;
}

// `read` gives one cell's numbers and measurements, which are appended to those of all cells.
template <class Cell, class Read> double gather_cells(size_t count, const double *p, Read read) {
    Clock::time_point start = Clock::now();
    int blocks = blocks_for(count);
    voro::container container(0, 1, 0, 1, 0, 1, blocks, blocks, blocks, false, false, false, 8);
    for (size_t i = 0; i < count; i++, p += 3) container.put(static_cast<int>(i), p[0], p[1], p[2]);
    voro::c_loop_all loop(container);
    Cell cell;
    std::vector<int> numbers, all_numbers;
    std::vector<double> values, all_values;
    for (bool more = loop.start(); more; more = loop.inc()) {
        if (!container.compute_cell(cell, loop)) continue;
        read(cell, loop, numbers, values);
        all_numbers.insert(all_numbers.end(), numbers.begin(), numbers.end());
        all_values.insert(all_values.end(), values.begin(), values.end());
    }
    kept = all_values.back() + all_numbers.back();
    return since(start);
}

template <class Triangulation, class Point> double triangulate(const std::vector<Point> &points) {
    Clock::time_point start = Clock::now();
    Triangulation triangulation(points.begin(), points.end());
    return since(start);
}

} // namespace

double time_voro(size_t count, const double *points, const double *weights) {
    Clock::time_point start = Clock::now();
    int blocks = blocks_for(count);
    const double *p = points;
    if (weights) {
        voro::container_poly container(0, 1, 0, 1, 0, 1, blocks, blocks, blocks, false, false, false, 8);
        for (size_t i = 0; i < count; i++, p += 3)
            container.put(static_cast<int>(i), p[0], p[1], p[2], std::sqrt(weights[i]));
        kept = sum_cells(container);
    } else {
        voro::container container(0, 1, 0, 1, 0, 1, blocks, blocks, blocks, false, false, false, 8);
        for (size_t i = 0; i < count; i++, p += 3) container.put(static_cast<int>(i), p[0], p[1], p[2]);
        kept = sum_cells(container);
    }
    return since(start);
}

double time_voro_neighbors(size_t count, const double *points) {
    return gather_cells<voro::voronoicell_neighbor>(count, points, [](auto &cell, auto &, auto &sites, auto &areas) {
        cell.neighbors(sites);
        cell.face_areas(areas);
    });
}

double time_voro_mesh(size_t count, const double *points) {
    return gather_cells<voro::voronoicell>(count, points, [](auto &cell, auto &loop, auto &faces, auto &vertices) {
        cell.face_vertices(faces);
        cell.vertices(loop.x(), loop.y(), loop.z(), vertices);
    });
}

double time_cgal(int dim, size_t count, const double *points, const double *weights) {
    std::vector<Kernel::Point_2> flat;
    std::vector<Kernel::Point_3> solid;
    std::vector<Kernel::Weighted_point_3> weighted;
    for (size_t i = 0; i < count; i++, points += dim) {
        if (dim == 2) {
            flat.emplace_back(points[0], points[1]);
        } else if (weights) {
            weighted.emplace_back(Kernel::Point_3(points[0], points[1], points[2]), weights[i]);
        } else {
            solid.emplace_back(points[0], points[1], points[2]);
        }
    }
    if (dim == 2) return triangulate<CGAL::Delaunay_triangulation_2<Kernel>>(flat);
    if (weights) return triangulate<CGAL::Regular_triangulation_3<Kernel>>(weighted);
    return triangulate<CGAL::Delaunay_triangulation_3<Kernel>>(solid);
}
