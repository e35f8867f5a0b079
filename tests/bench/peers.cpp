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

template <class Triangulation, class Point> double triangulate(const std::vector<Point> &points) {
    Clock::time_point start = Clock::now();
    Triangulation triangulation(points.begin(), points.end());
    return since(start);
}

} // namespace

double time_voro(size_t count, const double *points, const double *weights) {
    Clock::time_point start = Clock::now();
    int blocks = static_cast<int>(std::cbrt(static_cast<double>(count) / voro::optimal_particles)) + 1;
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
