// The paper's Algorithm 3 (Section 5.1): test each corner, and where one is not in the cell, clip by the first bisector
// on the virtual edge from the site to that corner. A cell whose corners have all passed is finished. It needs no
// corner to be in the cell at the start, so every cell or piece can be computed on its own. cell/dispatch.c calls it
// for what the fast paths leave.
#ifndef VL_CELL_ALG3_CORNER_TESTS_H
#define VL_CELL_ALG3_CORNER_TESTS_H

#include "cell/point_in_cell.h"

// Clips the started polytope down to the cell, and stops early if it becomes empty or `failure` is set. Corners are
// tested oldest first, so that the processor seldom has to wait for the last clip before it can begin a test.
VL_INLINE void vl_cell_by_tests(vl_cell *cell, vl_candidates *near, vl_cell_kind kind) {
    for (int word = 0; word < vl_cell_words(cell); word++) {
        while (cell->pending[word]) {
            int bit = vl_lowest_bit(cell->pending[word]), candidate = 0;
            vl_bisector bisector;
            vl_side_result result = vl_corner_test(cell, near, kind, word * 64 + bit, &bisector, &candidate);
            if (result == VL_OUTSIDE) {
                vl_candidates_retire(near, candidate);
                if (!vl_cell_clip_at(cell, kind, &bisector, word * 64 + bit)) return;
            } else {
                cell->pending[word] &= ~((uint64_t)1 << bit);
                if (result == VL_INSIDE) cell->open[word] &= ~((uint64_t)1 << bit);
            }
        }
    }
}

#endif
