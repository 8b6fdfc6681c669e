/* Each allocation fails in turn. The linker sends the library's calls here, and the leak sanitizer watches. */
#include <errno.h>

#include "check.h"

static long made, failing = -1;

void *__real_malloc(size_t);
void *__real_calloc(size_t, size_t);
void *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);

void *__wrap_malloc(size_t size) { return made++ == failing ? NULL : __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return made++ == failing ? NULL : __real_calloc(count, size); }
void *__wrap_realloc(void *old, size_t size) { return made++ == failing ? NULL : __real_realloc(old, size); }
int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    return made++ == failing ? ENOMEM : __real_posix_memalign(memory, alignment, size);
}

/* Makes every call that allocates, as far as the first failure. */
static int use(const pe3d_options *options, pe3d_march **march, pe3d_field fields[POINTS]) {
    pe3d_matrices matrices;
    int status = pe3d_create(options, march);
    if (status == PE3D_OK) status = pe3d_advance(*march, 60);
    if (status == PE3D_OK) status = pe3d_get_matrices(*march, &matrices, sizeof matrices);
    if (status == PE3D_OK) status = sample_end(*march, fields);
    return status ? status : pe3d_seek(*march, &(pe3d_state){.step = 3}, sizeof(pe3d_state));
}

static void fail_each(const pe3d_options *options) {
    pe3d_field expected[POINTS], fields[POINTS];
    pe3d_march *march;
    made = 0, failing = -1;
    OK(march, use(options, &march, expected));
    pe3d_destroy(march);
    const long total = made;
    CHECK(total > 20);
    for (failing = 0; failing < total; failing++) {
        made = 0;
        CHECK_THAT(use(options, &march, fields) == PE3D_NO_MEMORY, "allocation %ld: %s", failing, pe3d_message(march));
        if (march) {
            CHECK_THAT(strstr(pe3d_message(march), "memory"), "allocation %ld: %s", failing, pe3d_message(march));
            /* Going on regardless gives the right answer or none. */
            if (state_of(march).step != 3 && sample_end(march, fields) == PE3D_OK) CHECK(mismatch(fields, expected) < 1e-3);
        }
        pe3d_destroy(march);
    }
    printf("%ld allocations failed in turn\n", total);
}

int main(void) {
    pe3d_options options = scene();
    options.mkl_path = "a path, which is copied";
    fail_each(&options);
    options.mode = PE3D_MODE_RADIALS;
    fail_each(&options);
    return 0;
}
