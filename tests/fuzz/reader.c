// Feeds bytes to one of the readers. Each libFuzzer target is this file with READER as its name; without READER it is a
// program that replays the files that it is given, each named after its reader.
#include "vorolab.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char folder[] = "/dev/shm/vorolab-fuzz-XXXXXX";
static char paths[2][64];

static void clean_up(void) {
    for (int k = 0; k < 2; k++) unlink(paths[k]);
    rmdir(folder);
}

static const char *write_file(int number, const char *extension, const uint8_t *data, size_t size) {
    if (!paths[0][0] && (!mkdtemp(folder) || atexit(clean_up) != 0)) abort();
    unlink(paths[number]);
    (void)snprintf(paths[number], sizeof paths[number], "%s/input.%s", folder, extension);
    FILE *file = fopen(paths[number], "wb");
    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0) abort();
    return paths[number];
}

// A TetGen input is the two files, parted by an exclamation mark. Each format of domains is a source of sites too: the
// vertices of a mesh, and the points of GeoJSON and WKT.
static vl_status load_domain(vl_context *context, const char *extension, const uint8_t *data, size_t size) {
    const uint8_t *mark = strcmp(extension, "node") == 0 ? memchr(data, '!', size) : NULL;
    const char *path = write_file(0, extension, data, mark ? (size_t)(mark - data) : size);
    vl_domain *domain = NULL;
    if (mark) write_file(1, "ele", mark + 1, size - (size_t)(mark + 1 - data));
    vl_status status = vl_domain_load(context, path, false, &domain);
    if (status == VL_OK && !(vl_domain_measure(domain) > 0)) abort();
    vl_domain_destroy(domain);
    vl_sites *sites = NULL;
    if (vl_sites_load(context, path, NULL, 0, &sites) == VL_NO_MEMORY) abort();
    vl_sites_destroy(sites);
    return status;
}

static vl_status load_sites(vl_context *context, const char *path) {
    vl_sites *sites[3] = {NULL, NULL, NULL};
    size_t ends[2], count = 0;
    vl_sites_load(context, path, "id y x radius", 2, &sites[0]);
    vl_sites_load_sets(context, path, NULL, &sites[1], ends, 2, &count);
    vl_status status = vl_sites_load(context, path, NULL, 0, &sites[2]);
    for (int k = 0; k < 3; k++) vl_sites_destroy(sites[k]);
    return status;
}

// Bad input must be refused as such, and leave no bytes behind.
static void feed(const char *reader, const uint8_t *data, size_t size) {
    vl_context *context = vl_context_create();
    vl_image *image = NULL;
    vl_density *density = NULL;
    const char *extension = strchr(reader, '_') + 1;
    vl_context_set_threads(context, 1);
    vl_status status = reader[0] == 'd'   ? load_domain(context, extension, data, size)
                       : reader[0] == 's' ? load_sites(context, write_file(0, extension, data, size))
                       : reader[0] == 'i' ? vl_image_load(context, write_file(0, extension, data, size), &image)
                                          : vl_density_load_grid(context, write_file(0, extension, data, size), 0, NULL,
                                                                 NULL, &density);
    vl_image_destroy(image);
    vl_density_destroy(density);
    if (status == VL_NO_MEMORY || vl_context_bytes(context) != 0) abort();
    vl_context_destroy(context);
}

#ifdef READER
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    feed(READER, data, size);
    return 0;
}
#else
// Each file goes in whole, and cut short at every length.
int main(int argc, char **argv) {
    static uint8_t data[1 << 16];
    for (int k = 1; k < argc; k++) {
        char reader[32];
        FILE *file = fopen(argv[k], "rb");
        if (!file || sscanf(strrchr(argv[k], '/') + 1, "%31[a-z_]", reader) != 1) return 1;
        size_t size = fread(data, 1, sizeof data, file);
        (void)fclose(file);
        for (size_t length = size > 600 ? size : 0; length <= size; length++) feed(reader, data, length);
    }
    return argc < 2;
}
#endif
