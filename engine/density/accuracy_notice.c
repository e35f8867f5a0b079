// Decides whether a missed accuracy is worth a notice, and words it.
#include "density/accuracy_notice.h"

// The estimates lean high, and those of a polytope's parts may each use up the accuracy. So it counts as missed only by
// these factors.
#define TOTAL_ALLOWANCE 3
#define CELL_ALLOWANCE 10

#define FAR_LARGER 10
#define FINEST_REPORTED 1e-13 // any accuracy below this is a request for the best that rounding allows

// The estimate of a density's mean is the same to the last bit each time, and so serves as its fingerprint in a domain.
static bool is_news(vl_context *context, double mean, double error) {
    uint64_t fingerprint;
    memcpy(&fingerprint, &mean, sizeof fingerprint);
    vl_told_error *told = &context->told_errors[fingerprint % VL_TOLD_ERRORS];
    if (told->fingerprint == fingerprint && error < FAR_LARGER * told->error) return false;
    *told = (vl_told_error){fingerprint, error};
    return true;
}

void vl_notice_missed_accuracy(const vl_density *density, double mean, double accuracy, double total_error,
                               double worst_error) {
    double wanted = vl_max(accuracy, FINEST_REPORTED);
    if (total_error <= TOTAL_ALLOWANCE * wanted && worst_error <= CELL_ALLOWANCE * wanted) return;
    if (!is_news(density->context, mean, total_error / accuracy)) return;
    const char *remedy =
        density->kind == VL_SOURCE   ? "Write the density so that it compiles, which lets its jumps be found"
        : density->kind == VL_VERTEX ? "Use the density on the mesh that it was made for"
                                     : "Smooth the density where it has poles, fine ripples or many jumps that cross";
    vl_notice(density->context,
              "the density's integrals missed the accuracy of %g: the total mass may be off by %.1g of itself, and the "
              "mass of a cell by %.1g. %s, or accept that error with the option `accuracy`",
              accuracy, total_error, vl_max(worst_error, total_error), remedy);
}
