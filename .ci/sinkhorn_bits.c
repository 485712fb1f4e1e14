/* Compares Sinkhorn's vector loops with the plain ones. A solve would hide most faults in them, since they only
 * steer its start. */
#include <math.h>
#include <stdio.h>

#include "sinkhorn.h"

enum { M = 16, N = 136, ROUNDS = 200 };

typedef struct {
    double cost[N], v[N];
    float kernel[M * N], x[M], y[N], mass[N], sum[N], lowest[N], error;
    int places[N], count;
} State;

static double draw(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) * 0x1p-53;
}

static void run(const SinkhornLoops *loops, State *s, int n) {
    int i;
    for (i = 0; i < M; i++) loops->gibbs(s->cost, s->v, 0.1 * i - 1, 0.3 + 2 * i, n, s->kernel + i * n);
    loops->lower(s->kernel, M - 3, n, s->x, s->lowest);
    loops->sweep(s->kernel, M, n, s->x, s->mass, s->y, s->sum, 1.7f);
    s->error = loops->rescale(s->y, s->sum, s->mass, n, 1.7f);
    s->count = loops->significant(s->kernel, s->x[0], s->y, 0.05f, s->mass, n, s->places);
    loops->square(s->kernel, M / 2, n, s->x, s->y);
}

int main(void) {
    static State plain, vector;
    const double odd[] = {NAN, INFINITY, -INFINITY, -0.0, 1e300, 5e-324};
    int round, j;
    if (&loops_vector == &loops_plain) return puts("this target has no vector loops"), 1;
    for (round = 0; round < ROUNDS; round++) {
        for (j = 0; j < N; j++) {
            plain.cost[j] = draw() < 0.1 ? odd[j % 6] : 4 * draw();
            plain.v[j] = draw();
            plain.x[j % M] = (float)draw(), plain.y[j] = (float)draw(), plain.mass[j] = (float)draw();
            plain.sum[j] = 0, plain.lowest[j] = (float)-draw();
        }
        memcpy(&vector, &plain, sizeof plain);
        run(&loops_plain, &plain, 8 + 8 * (round % (N / 8)));
        run(&loops_vector, &vector, 8 + 8 * (round % (N / 8)));
        if (memcmp(&plain, &vector, sizeof plain)) return printf("Sinkhorn's loops differ in round %d\n", round), 1;
    }
    return puts("Sinkhorn's vector loops give the bits of the plain ones"), 0;
}
