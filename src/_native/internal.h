/* What the modules of the core share. internal.pxd declares the same to Cython.
 *
 * The core's frame is x along the range, y toward rising azimuth and z up. That is the mirror image of the usual
 * right-handed one; the equations do not mind, and only sampling turns the signs of H and the magnetic potential.
 */
#ifndef PE3D_INTERNAL_H
#define PE3D_INTERNAL_H

#include <complex.h>

#include "pe3d.h"

/* Nothing else needs a glibc past 2.34, which is that of Red Hat 9 and so of many clusters. */
#if defined(__GLIBC__) && defined(__x86_64__)
__asm__(".symver hypot, hypot@GLIBC_2.2.5");
#endif

/* A rank's columns are dealt into 16 lanes of `slabs` consecutive columns: column = lane * slabs + slab. A slab is
 * [row][potential][re, im][lane], so a column's neighbours sit in the same lane of the next slabs, and no vector is
 * ever shuffled. A ghost slab at each end of a plane holds the far end's slab, moved over by a lane. */
enum {
    P3_LANES = 16,
    P3_CHUNK = 2 * P3_LANES, /* columns come in chunks, so that the slabs alternate red and black all round */
    P3_ROW_ENTRIES = 16,     /* the most that a scheme puts in one row of a matrix */
    P3_MESSAGE = 400
};

enum { P3_LEFT, P3_OWN, P3_RIGHT };

/* Lateral mass weight. 1/12 would make diffraction in free space fourth-order, but over rugged ground, where the
 * terms in the slopes rule, this measures a third less error on the same columns, and takes fewer sweeps. */
#define P3_LATERAL_WEIGHT 0.05

/* The source's spectrum fades out over a band of slopes as wide as source_slope, but no wider than this. */
#define P3_WIDEST_TAPER 0.36

/* The stable scheme's operator Q for one slab. Toward each of three columns, the entries for the rows above, level
 * and below are even + odd, level and even - odd, to which refraction is added. */
typedef struct p3_stencil {
    float even[3][P3_LANES], level[3][P3_LANES], odd[3][2][P3_LANES];
    float refraction[2][P3_LANES];        /* V in the lowest cell to the left and right, where V is linear */
    float crease[P3_LANES];               /* on the ground node, from the change of cross-slope */
    float normal[2][P3_LANES];            /* (y, z) of the ground's normal */
    float admittance[2][2][P3_LANES];     /* the ground's term for the tangential and the normal field */
    float live[P3_LANES], side[P3_LANES]; /* 0 for padding; the side absorber's window */
} p3_stencil;

/* One step solves (shift M + Q) e = -gain Q F, and the next plane is F + e under the absorber's window. */
typedef struct p3_step {
    double from_m, length_m;
    double column_m; /* spacing of the columns at mid-step */
    double _Complex shift, gain;
    double lateral_weight;            /* 0 while the columns are apart */
    const double *before, *after;     /* terrain on the two planes, from column -1 to `columns` */
    const double *halfway;            /* and at mid-step, for the classic scheme only */
    const double _Complex *impedance; /* Z1/Z0 at mid-step for each column, or NULL where it is uniform */
} p3_step;

typedef struct p3_sparse {
    int size, analysed;
    int *row_start, *column;
    double _Complex *a, *b, *right, *solution;
    void *pardiso[64];
    int settings[64];
} p3_sparse;

struct pe3d_march {
    pe3d_options options;
    pe3d_state state;
    int failed;
    char message[P3_MESSAGE];

    double wavenumber;
    double _Complex impedance;
    int electric; /* index of the electric potential in a plane, or -1 */

    /* Air: V and its integral at each level, less `carrier`, the value at the antenna. */
    double *level_v, *level_integral, carrier;

    pe3d_stage *stages;
    const pe3d_stage *stage; /* NULL until there are planes */
    int64_t stage_step;      /* steps taken in it */
    double behind_m;         /* range of the plane in `spare`, or of the current one if that is stale */

    int slabs, left_rank, right_rank;
    size_t slab_floats;
    float *field, *spare, *increment; /* each points at slab 0, after a ghost */
    float *layers;                    /* [slab][row][left V, right V, ke^2 - km^2][lane] where V is not linear */
    double *layered_m;                /* the terrain heights for which that holds */
    p3_stencil *stencils;
    float *window, *scratch, *halo;

    /* Terrain and ground for a batch of planes. */
    double *batch_range, *batch_azimuth, *batch_height, *batch_halfway;
    double _Complex *batch_impedance;
    int64_t batch_first, batch_steps;

    p3_step step;
    p3_sparse sparse;
    double least_energy; /* for the classic scheme's watch */
};

typedef void (*p3_task)(void *context, size_t index);
typedef int (*p3_row)(const pe3d_march *, int potential, int row, int column, int *index, double _Complex *a,
                      double _Complex *b);

/* runtime.c */
int p3_fail(pe3d_march *, int status, const char *format, ...) __attribute__((format(printf, 3, 4)));
void *p3_allocate(size_t count, size_t size);
int p3_default_threads(void);
void p3_parallel(int threads, size_t count, p3_task, void *context);

/* options.pyx, layout.pyx, air.pyx, terrain.pyx */
int p3_adopt_options(pe3d_march *, const pe3d_options *);
int p3_lay_out(pe3d_march *);
double p3_azimuth(const pe3d_march *, const pe3d_stage *, int column);
double p3_plane_range(const pe3d_stage *, int64_t step);
double p3_ring_radius(const pe3d_march *, double range_m);
int p3_share(const pe3d_march *, const pe3d_stage *, int rank, int *first);
int p3_prepare_air(pe3d_march *);
double p3_refraction(const pe3d_march *, double height_m, int *level);
double p3_electric_excess(const pe3d_march *, double height_m, int *level);
double p3_refraction_slope(const pe3d_march *);
double _Complex p3_impedance(const pe3d_march *, double permittivity, double conductivity);
int p3_survey(pe3d_march *, int64_t stage_step);

/* planes.pyx, regrid.pyx, source.pyx, absorber.pyx */
int p3_open_stage(pe3d_march *, int index);
void p3_close_stage(pe3d_march *);
void p3_export(const pe3d_march *, const float *plane, float *columns);
void p3_import(const pe3d_march *, const float *columns, float *plane);
int p3_refresh_ghost(pe3d_march *, float *plane, int side);
int p3_refresh_ghosts(pe3d_march *, float *plane);
int p3_exchange(pe3d_march *, int to, const void *send, size_t sent, int from, void *receive, size_t received);
int p3_reduce(pe3d_march *, double *values, size_t count, int maximum);
int p3_regrid(pe3d_march *, int index);
int p3_launch(pe3d_march *);
void p3_shape_absorber(pe3d_march *);

/* Schemes: stable.pyx, classic.pyx, classic_watch.pyx */
void p3_stable_slab(pe3d_march *, int slab);
int p3_stable_row(const pe3d_march *, int, int, int, int *, double _Complex *, double _Complex *);
int p3_classic_row(const pe3d_march *, int, int, int, int *, double _Complex *, double _Complex *);
int p3_classic_watch(pe3d_march *);

/* Solvers: lines.c, sparse.pyx, pardiso.pyx. Each leaves the next plane in `spare`. */
int p3_lines_step(pe3d_march *);
size_t p3_scratch_floats(const pe3d_march *);
int p3_assemble(pe3d_march *, p3_row);
void p3_free_sparse(pe3d_march *);
int p3_pardiso_step(pe3d_march *, p3_row);
void p3_release_pardiso(pe3d_march *);

/* mkl_loader.c */
int p3_load_mkl(const char *path, char *text, size_t capacity);
int p3_call_pardiso(p3_sparse *, int threads, int type, int phase);

/* march.pyx */
int p3_start(pe3d_march *);

/* The real part of a node in a plane; the imaginary part is P3_LANES further on. */
static inline size_t p3_node(const pe3d_march *march, int potential, int row, int column) {
    return (size_t)(column % march->slabs) * march->slab_floats +
           ((size_t)row * march->state.potentials + potential) * 2 * P3_LANES + column / march->slabs;
}

/* A node's number in the sparse system: the electric potential comes first. */
static inline int p3_unknown(const pe3d_march *march, int potential, int row, int column) {
    return ((march->state.potentials - 1 - potential) * march->state.rows + row) * march->state.columns + column;
}

#endif
