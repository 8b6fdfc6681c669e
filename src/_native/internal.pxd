# Cython declarations of internal.h, which documents them.
from libc.stdint cimport int64_t
from pe3d cimport pe3d_options, pe3d_stage, pe3d_state


cdef extern from "<complex.h>" nogil:
    double complex cexp(double complex)
    double complex csqrt(double complex)
    double complex conj(double complex)
    double cabs(double complex)
    double carg(double complex)


cdef extern from "internal.h" nogil:
    enum:
        P3_LANES, P3_CHUNK, P3_ROW_ENTRIES, P3_MESSAGE, P3_LEFT, P3_OWN, P3_RIGHT
    const double P3_LATERAL_WEIGHT, P3_WIDEST_TAPER

    ctypedef struct p3_stencil:
        float even[3][16]
        float level[3][16]
        float odd[3][2][16]
        float refraction[2][16]
        float crease[16]
        float normal[2][16]
        float admittance[2][2][16]
        float live[16]
        float side[16]

    ctypedef struct p3_step:
        double from_m, length_m, column_m, lateral_weight
        double complex shift, gain
        const double *before
        const double *after
        const double *halfway
        const double complex *impedance

    ctypedef struct p3_sparse:
        int size, analysed
        int *row_start
        int *column
        double complex *a
        double complex *b
        double complex *right
        double complex *solution
        void *pardiso[64]
        int settings[64]

    ctypedef struct March "pe3d_march":
        pe3d_options options
        pe3d_state state
        int failed
        char message[400]
        double wavenumber
        double complex impedance
        int electric
        double *level_v
        double *level_integral
        double carrier
        pe3d_stage *stages
        const pe3d_stage *stage
        int64_t stage_step
        double behind_m
        int slabs, left_rank, right_rank
        size_t slab_floats
        float *field
        float *spare
        float *increment
        float *layers
        double *layered_m
        p3_stencil *stencils
        float *window
        float *scratch
        float *halo
        double *batch_range
        double *batch_azimuth
        double *batch_height
        double *batch_halfway
        double complex *batch_impedance
        int64_t batch_first, batch_steps
        p3_step step
        p3_sparse sparse
        double least_energy

    ctypedef void (*p3_task)(void *, size_t) noexcept nogil
    ctypedef int (*p3_row)(const March *, int, int, int, int *, double complex *, double complex *) noexcept nogil

    int p3_fail(March *, int status, const char *format, ...)
    void *p3_allocate(size_t count, size_t size)
    int p3_default_threads()
    void p3_parallel(int threads, size_t count, p3_task, void *context)

    int p3_adopt_options(March *, const pe3d_options *)
    int p3_lay_out(March *)
    double p3_azimuth(const March *, const pe3d_stage *, int column)
    double p3_plane_range(const pe3d_stage *, int64_t step)
    double p3_ring_radius(const March *, double range_m)
    int p3_share(const March *, const pe3d_stage *, int rank, int *first)
    int p3_prepare_air(March *)
    double p3_refraction(const March *, double height_m, int *level)
    double p3_electric_excess(const March *, double height_m, int *level)
    double complex p3_impedance(const March *, double permittivity, double conductivity)
    int p3_survey(March *, int64_t stage_step)

    int p3_open_stage(March *, int index)
    void p3_close_stage(March *)
    void p3_export(const March *, const float *plane, float *columns)
    void p3_import(const March *, const float *columns, float *plane)
    int p3_refresh_ghost(March *, float *plane, int side)
    int p3_refresh_ghosts(March *, float *plane)
    int p3_exchange(March *, int to, const void *send, size_t sent, int source, void *receive, size_t received)
    int p3_reduce(March *, double *values, size_t count, int maximum)
    int p3_regrid(March *, int index)
    int p3_launch(March *)
    void p3_shape_absorber(March *)

    int p3_stable_row(const March *, int, int, int, int *, double complex *, double complex *) noexcept
    int p3_classic_row(const March *, int, int, int, int *, double complex *, double complex *) noexcept
    int p3_classic_watch(March *)

    int p3_lines_step(March *)
    size_t p3_scratch_floats(const March *)
    int p3_assemble(March *, p3_row)
    void p3_free_sparse(March *)
    int p3_pardiso_step(March *, p3_row)
    void p3_release_pardiso(March *)

    int p3_load_mkl(const char *path, char *text, size_t capacity)
    int p3_call_pardiso(p3_sparse *, int threads, int type, int phase)

    int p3_start(March *)

    size_t p3_node(const March *, int potential, int row, int column)
    int p3_unknown(const March *, int potential, int row, int column)
