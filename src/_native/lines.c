/* The lines solver: red-black over-relaxation of whole columns, and its schedule across threads and ranks.
 *
 * A level is half a sweep: the even slabs, or the odd. A thread runs several levels in one pass over its slabs, each
 * level a slab behind the one before, so that a slab comes from memory once a step. That leaves a triangle of work
 * at each border between threads, which is done after a barrier. Every slab sees the same neighbours' values as
 * under plain sweeps, so the answer does not depend on the number of threads or ranks.
 */
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdatomic.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "kernels.h"

/* The stopping test is relative down to this level below the free-space field, and absolute beneath. */
#define SHADOW 1e-3
/* A step that beats the tolerance by this factor would have passed a sweep earlier. */
#define SWEEP_GAIN 0.03

typedef struct {
    pe3d_march *march;
    const p3_kernels *kernels;
    p3_uniform uniform;
    int levels;
} job;

int pe3d_best_vector(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) return PE3D_VECTOR_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return PE3D_VECTOR_AVX2;
#endif
    return PE3D_VECTOR_BASELINE;
}

static const p3_kernels *choose_kernels(int vector, int lanes) {
#if defined(__x86_64__)
    /* Wide vectors lower the clock, so a few radials are better off without them. */
    if (vector == PE3D_VECTOR_AVX512 && lanes > 8) return &p3_kernels_avx512;
    if (vector >= PE3D_VECTOR_AVX2) return &p3_kernels_avx2;
#endif
    (void)vector, (void)lanes;
    return &p3_kernels_baseline;
}

/* The absorber breeds denormals, which are slow. The caller's mode is put back afterwards. */
static unsigned flush_denormals(void) {
#if defined(__x86_64__)
    const unsigned mode = _mm_getcsr(), flush_to_zero = 0x8000, denormals_are_zero = 0x40;
    _mm_setcsr(mode | flush_to_zero | denormals_are_zero);
    return mode;
#else
    return 0;
#endif
}

static void restore_mode(unsigned mode) {
#if defined(__x86_64__)
    _mm_setcsr(mode);
#endif
    (void)mode;
}

size_t p3_scratch_floats(const pe3d_march *march) { return (size_t)march->state.rows * 6 * P3_LANES; }

static void split(float parts[2], double _Complex value) { parts[0] = creal(value), parts[1] = cimag(value); }

static p3_uniform describe(const pe3d_march *march) {
    const p3_step *step = &march->step;
    const double across = step->lateral_weight, up = march->options.mass_weight, dz = march->options.height_step_m;
    p3_uniform u = {
        .rows = march->state.rows,
        .potentials = march->state.potentials,
        .electric = march->electric,
        .lanes = march->slabs ? (march->state.columns + march->slabs - 1) / march->slabs : 0,
        .slab_floats = march->slab_floats,
        .own_weight = {(0.5 - across) * up, (0.5 - across) * (0.5 - up)},
        .side_weight = {across * up, across * (0.5 - up)},
        .refraction_step = p3_refraction_slope(march) * dz,
        .floor = P3_BAND * SHADOW * SHADOW / (step->from_m + step->length_m),
        .window = march->window,
    };
    split(u.gain, step->gain);
    for (int level = 0; level < 2; level++) {
        const double _Complex mass = step->shift * (level ? 1 - 2 * up : up);
        split(u.own_mass[level], mass * (1 - 2 * across));
        split(u.side_mass[level], mass * across);
    }
    if (march->stage->lateral) {
        /* Young's optimum, from the Jacobi factor of a field that is smooth in both directions. */
        const double stiffness = 1 / (step->column_m * step->column_m);
        const double _Complex jacobi =
            2 * (across * step->shift + stiffness) / ((1 - 2 * across) * step->shift - 2 * stiffness);
        split(u.relaxation, 2 / (1 + csqrt(1 - jacobi * jacobi)));
        u.stiffness = stiffness, u.coupling = 0.5 / (step->column_m * dz);
    }
    return u;
}

static p3_slab find_slab(const pe3d_march *march, int slab) {
    const size_t at = slab * march->slab_floats;
    return (p3_slab){
        .stencil = march->stencils + slab,
        .layers = march->layers ? march->layers + (size_t)slab * march->state.rows * 3 * P3_LANES : NULL,
        .field = march->field + at,
        .spare = march->spare + at,
        .increment = march->increment ? march->increment + at : NULL,
        .scratch = march->scratch + omp_get_thread_num() * p3_scratch_floats(march),
    };
}

/* Does a slab's part of a level, if it has that level's colour. */
static float visit(const job *work, int slab, int level) {
    if ((slab ^ level) & 1) return 0;
    const p3_slab part = find_slab(work->march, slab);
    if (level < 2) {
        p3_stable_slab(work->march, slab);
        work->kernels->drive(&work->uniform, &part);
    }
    return work->kernels->sweep(&work->uniform, &part, level >= work->levels - 2);
}

/* A barrier: waits until the count of arrivals reaches `due`. OpenMP's own either spins, which starves other work on a
 * busy machine, or sleeps, and waking costs a tenth of a step. Yielding does neither. */
static void meet(atomic_int *arrivals, int due) {
    atomic_fetch_add_explicit(arrivals, 1, memory_order_release);
    while (atomic_load_explicit(arrivals, memory_order_acquire) < due) sched_yield();
}

/* Runs the job's sweeps and finds the largest squared relative change in the last. */
static int relax(const job *work, double *largest) {
    pe3d_march *march = work->march;
    const int slabs = march->slabs, pairs = slabs / 2;
    int status = PE3D_OK;
    float worst = 0;
    atomic_int arrivals = 0;
#pragma omp parallel num_threads(march->state.threads < pairs ? march->state.threads : pairs) reduction(max : worst)
    {
        const unsigned mode = flush_denormals();
        const int thread = omp_get_thread_num(), threads = omp_get_num_threads();
        const int first = 2 * (pairs * thread / threads), end = 2 * (pairs * (thread + 1) / threads);
        for (int base = 0, due = 0, depth; base < work->levels; base += depth) {
            /* Triangles at a thread's two borders must not touch. */
            depth = work->levels - base < pairs / threads ? work->levels - base : pairs / threads;
            for (int front = first; front < end; front++)
                for (int lag = 0; lag < depth && front - lag >= first + lag; lag++)
                    worst = fmaxf(worst, visit(work, front - lag, base + lag));
            meet(&arrivals, due += threads);
            for (int lag = 0; lag < depth; lag++) {
                for (int slab = first - lag; slab < first + lag; slab++)
                    worst = fmaxf(worst, visit(work, (slab + slabs) % slabs, base + lag));
                /* The first thread has the seam, and is the caller's own, so it alone talks to other ranks. */
                if (thread == 0 && status == PE3D_OK)
                    status = p3_refresh_ghost(march, march->increment, (base + lag) & 1 ? P3_LEFT : P3_RIGHT);
            }
            meet(&arrivals, due += threads);
        }
        restore_mode(mode);
    }
    *largest = worst;
    return status;
}

static void step_apart(void *context, size_t slab) {
    const job *work = context;
    const unsigned mode = flush_denormals();
    const p3_slab part = find_slab(work->march, slab);
    p3_stable_slab(work->march, slab);
    work->kernels->apart(&work->uniform, &part);
    restore_mode(mode);
}

int p3_lines_step(pe3d_march *march) {
    job work = {.march = march, .uniform = describe(march)};
    work.kernels = choose_kernels(march->options.vector, work.uniform.lanes);
    if (!march->stage->lateral) {
        p3_parallel(march->state.threads, march->slabs, step_apart, &work);
        return PE3D_OK;
    }
    const int limit = march->options.sweep_limit;
    int sweeps = march->state.next_sweeps < limit ? march->state.next_sweeps : limit;
    for (int done = 0; done < limit; sweeps = 1) {
        double change = 0;
        work.levels = 2 * sweeps;
        int status = march->slabs ? relax(&work, &change) : PE3D_OK;
        if (status || (status = p3_reduce(march, &change, 1, 1))) return status;
        done += sweeps, march->state.sweeps += sweeps;
        change = sqrt(change) / march->options.tolerance;
        if (change <= 1) {
            march->state.next_sweeps = done - (done > 1 && change < SWEEP_GAIN);
            return PE3D_OK;
        }
        if (!isfinite(change)) break;
    }
    return PE3D_NOT_CONVERGED;
}
