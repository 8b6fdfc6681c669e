/* Separate handles in separate threads give what they give one after another. */
#include <pthread.h>

#include "check.h"

enum { THREADS = 6, ROUNDS = 8 };

typedef struct {
    pe3d_options options;
    pe3d_field expected[POINTS];
} job;

static pthread_barrier_t start;

static void *work(void *given) {
    const job *own = given;
    pe3d_field fields[POINTS];
    char height[32];
    pthread_barrier_wait(&start);
    for (int round = 0; round < ROUNDS; round++) {
        pe3d_march *march = create(&own->options);
        /* A message belongs to its handle. */
        const double range_m = END_M, below_m = -own->options.mast_m;
        CHECK(pe3d_sample(march, 1, &range_m, &own->options.azimuth_deg, &below_m, fields) == PE3D_BAD_ARGUMENT);
        OK(march, sample_end(march, fields));
        CHECK(mismatch(fields, own->expected) == 0);
        snprintf(height, sizeof height, " %g m", below_m);
        CHECK(strstr(pe3d_message(march), height));
        pe3d_destroy(march);
    }
    /* The kernels flush denormals to zero, and must put the caller's mode back. */
    volatile float tiny = 1e-37f;
    tiny /= 1000;
    CHECK(tiny > 0);
    return NULL;
}

int main(void) {
    job jobs[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i].options = scene();
        jobs[i].options.mast_m = 5 + i, jobs[i].options.frequency_hz += 3e6 * i;
        jobs[i].options.mode = i % 3 ? PE3D_MODE_3D : PE3D_MODE_RADIALS, jobs[i].options.threads = 1 + i % 2;
        predict(&jobs[i].options, jobs[i].expected);
    }
    CHECK(pthread_barrier_init(&start, NULL, THREADS) == 0);
    for (int i = 0; i < THREADS; i++) CHECK(pthread_create(threads + i, NULL, work, jobs + i) == 0);
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    return 0;
}
