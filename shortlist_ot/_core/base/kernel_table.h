/* What the other modules see of kernels.h, without its intrinsics. */
#ifndef SHORTLIST_OT_KERNEL_TABLE_H
#define SHORTLIST_OT_KERNEL_TABLE_H

#include <stddef.h>

/* A row is dealt round into this many lanes. Nine AVX2 registers hold them, and image
 * sides are rarely multiples of 36, which would put neighbouring pixels in one lane. */
#define LANES 36
/* The most values that rank() takes. */
#define RANKED 64
/* distances() reads points in tiles of this many, and works on up to ROWS_AT_ONCE origins together. */
#define TILE 8
#define ROWS_AT_ONCE 4

typedef struct {
    void (*gibbs)(const double *, const double *, double, double, int, float *);
    float (*rescale)(float *, float *, const float *, int, float);
    void (*sweep)(const float *, int, ptrdiff_t, float *, const float *, const float *, float *, float);
    void (*square)(float *, int, int, const float *, const float *);
    int (*significant)(const float *, float, const float *, float, const float *, int, int *);
    void (*lower)(const float *, int, ptrdiff_t, const float *, float *);
} SinkhornLoops;

typedef struct {
    const char *name;
    double (*lane_minima)(const double *, const double *, int, double *);
    int (*collect)(const double *, const double *, int, int, double, int *, int, ptrdiff_t);
    void (*rank)(const double *, int, int *);
    int (*lower_columns)(const double *, double, int, double *);
    void (*subtract_exactly)(const double *, int, const double *, const double *, ptrdiff_t,
                             const double *, int, double *);
    void (*distances)(const double *const *, int, const double *, int, int, double, double, double *,
                      ptrdiff_t);
    int (*best_row)(const double *const *, const double *, int, const double *, int, double, int *);
    int (*lowest_place)(const double *, const double *, int);
    int (*relax)(const double *, const double *, double, int, double *);
    int (*lowest_two)(const double *, const double *, int, double *);
    int (*are_whole)(const double *, int);
    const SinkhornLoops *sinkhorn;
} Kernels;

#endif
