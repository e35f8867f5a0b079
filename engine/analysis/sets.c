#include "analysis/sets.h"

#include "diagram/diagram.h"

vl_status vl_sets_check(const vl_domain *domain, const vl_site_sets *sets, int least, double *mean_count) {
    if (sets->count == 0) return vl_refuse(domain->context, "the list of sets is empty");
    *mean_count = 0;
    for (size_t k = 0; k < sets->count; k++) {
        const vl_sites *sites = sets->sets[k];
        if (sites->count < least)
            return vl_refuse(domain->context, "set %zu has too few sites: it needs at least %d",
                             k + domain->context->index_base, least);
        VL_TRY(vl_diagram_check(domain, sites, &(vl_diagram_options){.threads = sets->threads}));
        *mean_count += sites->count;
    }
    *mean_count /= (double)sets->count;
    return VL_OK;
}
