/* NAS IS and CG in C MPI: the algorithms of src/nas/, with every buffer allocated once, and touched
 * by an iteration before the clock starts. A class is 0 to 4, for S, W, A, B and C. Each function
 * returns the slowest rank's time for the timed iterations. */

#include <math.h>
#include <mpi.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The random numbers: x becomes 5^13 x modulo 2^46. */
static const uint64_t NAS_MULTIPLIER = 1220703125, NAS_MODULUS = 1ull << 46;

static uint64_t nas_after(uint64_t skipped) {
    uint64_t state = 314159265;
    for (uint64_t power = NAS_MULTIPLIER; skipped; skipped /= 2, power *= power)
        if (skipped % 2) state *= power;
    return state % NAS_MODULUS;
}

static double nas_draw(uint64_t *state) {
    *state = *state * NAS_MULTIPLIER % NAS_MODULUS;
    return (double)*state / NAS_MODULUS;
}

/* Where rank i's even block of `len` elements starts. */
static int nas_block(int len, int ranks, int i) {
    return i * (len / ranks) + (i < len % ranks ? i : len % ranks);
}

static double nas_start(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Wtime();
}

static double nas_slowest(double began) {
    double seconds = MPI_Wtime() - began;
    MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return seconds;
}

/* `result` is the sum of the last ranks of the five test keys. */
static double nas_is(int class, uint64_t *result) {
    enum { BUCKETS = 1 << 10, ITERATIONS = 10, TESTS = 5 };
    static const struct { int len_bits, key_bits, indices[TESTS]; } problems[] = {
        {16, 11, {48427, 17148, 23627, 62548, 4431}},
        {20, 16, {357773, 934767, 875723, 898999, 404505}},
        {23, 19, {2112377, 662041, 5336171, 3642833, 4250760}},
        {25, 21, {41869, 812306, 5102857, 18232239, 26860214}},
        {27, 23, {44172927, 72999161, 74326391, 129606274, 21736814}},
    };
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int len = 1 << problems[class].len_bits, limit = 1 << problems[class].key_bits;
    const int shift = problems[class].key_bits - 10;
    const int first = nas_block(len, ranks, rank), own = nas_block(len, ranks, rank + 1) - first;
    /* No bucket has a hundredth of the keys. */
    uint32_t *keys = malloc(own * sizeof *keys), *bucketed = malloc(own * sizeof *keys);
    uint32_t *arrived = malloc((own + len / 100) * sizeof *keys);
    uint32_t *smaller = malloc(limit * sizeof *smaller);
    uint64_t state = nas_after(4ull * first);
    for (int i = 0; i < own; i++) {
        double sum = 0;
        for (int k = 0; k < 4; k++) sum += nas_draw(&state);
        keys[i] = sum * (limit / 4);
    }

    double began = 0;
    uint32_t found[TESTS];
    for (int iteration = 0; iteration <= ITERATIONS; iteration++) {
        if (iteration == 1) began = nas_start();
        for (int k = 0; k < 2 && iteration; k++) {
            unsigned at = iteration + k * ITERATIONS - first;
            if (at < (unsigned)own) keys[at] = k ? limit - iteration : iteration;
        }

        /* The test keys travel behind the sizes. */
        uint32_t sizes[BUCKETS + TESTS] = {0}, starts[BUCKETS + 1] = {0}, place[BUCKETS];
        for (int i = 0; i < own; i++) sizes[keys[i] >> shift]++;
        for (int b = 0; b < BUCKETS; b++) starts[b + 1] = starts[b] + sizes[b];
        memcpy(place, starts, sizeof place);
        for (int i = 0; i < own; i++) {
            uint32_t key = keys[i];
            bucketed[place[key >> shift]++] = key;
        }
        for (int t = 0; t < TESTS; t++) {
            unsigned at = problems[class].indices[t] - first;
            if (at < (unsigned)own) sizes[BUCKETS + t] = keys[at];
        }
        MPI_Allreduce(MPI_IN_PLACE, sizes, BUCKETS + TESTS, MPI_UINT32_T, MPI_SUM, MPI_COMM_WORLD);

        int cuts[ranks + 1], out[ranks], out_at[ranks], in[ranks], in_at[ranks], total = 0;
        uint32_t before = 0, below = 0;
        for (int i = 0, b = 0; i < ranks; i++) {
            while (b < BUCKETS && before < (uint64_t)i * len / ranks) before += sizes[b++];
            cuts[i] = b;
            if (i == rank) below = before;
        }
        cuts[ranks] = BUCKETS;
        for (int i = 0; i < ranks; i++) {
            out_at[i] = starts[cuts[i]];
            out[i] = starts[cuts[i + 1]] - out_at[i];
        }
        MPI_Alltoall(out, 1, MPI_INT, in, 1, MPI_INT, MPI_COMM_WORLD);
        for (int i = 0; i < ranks; i++) in_at[i] = total, total += in[i];
        MPI_Alltoallv(bucketed, out, out_at, MPI_UINT32_T, arrived, in, in_at, MPI_UINT32_T,
                      MPI_COMM_WORLD);

        const uint32_t least = cuts[rank] << shift, span = (cuts[rank + 1] << shift) - least;
        memset(smaller, 0, span * sizeof *smaller);
        for (int i = 0; i < total; i++) smaller[arrived[i] - least]++;
        for (uint32_t k = 0; k < span; k++) {
            uint32_t count = smaller[k];
            smaller[k] = below;
            below += count;
        }
        for (int t = 0; t < TESTS; t++) {
            uint32_t at = sizes[BUCKETS + t] - least;
            found[t] = at < span ? smaller[at] : 0;
        }
    }
    double seconds = nas_slowest(began);

    MPI_Allreduce(MPI_IN_PLACE, found, TESTS, MPI_UINT32_T, MPI_MAX, MPI_COMM_WORLD);
    *result = 0;
    for (int t = 0; t < TESTS; t++) *result += found[t];
    free(keys), free(bucketed), free(arrived), free(smaller);
    return seconds;
}

typedef struct {
    int size, nonzeros, iterations;
    double shift;
} NasProblem;

typedef struct {
    int row, column;
    double value;
} NasEntry;

typedef struct {
    int rows, *starts, *columns;
    double *values;
} NasRows;

static int nas_by_place(const void *left, const void *right) {
    const NasEntry *a = left, *b = right;
    return a->row != b->row ? a->row - b->row : a->column - b->column;
}

/* Rows `first` to `end` of the weighted sum of outer products, with its shifted diagonal. */
static NasRows nas_generate(NasProblem problem, int first, int end) {
    const int most = problem.nonzeros + 1;
    NasEntry *entries = malloc((size_t)problem.size * (most * most + 1) * sizeof *entries);
    int count = 0, range = 1;
    while (range < problem.size) range *= 2;
    uint64_t state = nas_after(1);
    double weight = 1, decay = pow(0.1, 1.0 / problem.size);
    for (int i = 0; i < problem.size; i++, weight *= decay) {
        int places[most], len = 0, k;
        double values[most];
        while (len < problem.nonzeros) {
            values[len] = nas_draw(&state);
            places[len] = nas_draw(&state) * range;
            for (k = 0; places[k] != places[len]; k++) {}
            len += k == len && places[len] < problem.size;
        }
        for (k = 0; k < len && places[k] != i; k++) {}
        places[k] = i, values[k] = 0.5, len += k == len;
        for (int j = 0; j < len; j++)
            for (k = 0; k < len && first <= places[j] && places[j] < end; k++)
                entries[count++] = (NasEntry){places[j], places[k], weight * values[j] * values[k]};
        if (first <= i && i < end) entries[count++] = (NasEntry){i, i, 0.1 - problem.shift};
    }
    qsort(entries, count, sizeof *entries, nas_by_place);

    NasRows a = {end - first, calloc(end - first + 1, sizeof(int)), malloc(count * sizeof(int)),
                 calloc(count, sizeof(double))};
    for (int i = 0, len = 0; i < count; i++) {
        len += i == 0 || nas_by_place(&entries[i - 1], &entries[i]) != 0;
        a.columns[len - 1] = entries[i].column;
        a.values[len - 1] += entries[i].value;
        a.starts[entries[i].row - first + 1] = len;
    }
    free(entries);
    return a;
}

static double nas_dot(int len, const double *x, const double *y) {
    double sum = 0;
    for (int i = 0; i < len; i++) sum += x[i] * y[i];
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sum;
}

/* `whole` is room for all of `x`, whose blocks have these `counts` and `offsets`. */
static void nas_multiply(NasRows a, const int *counts, const int *offsets, const double *x,
                         double *restrict whole, double *restrict product) {
    MPI_Allgatherv(x, a.rows, MPI_DOUBLE, whole, counts, offsets, MPI_DOUBLE, MPI_COMM_WORLD);
    for (int i = 0; i < a.rows; i++) {
        double sum = 0;
        for (int k = a.starts[i]; k < a.starts[i + 1]; k++) sum += a.values[k] * whole[a.columns[k]];
        product[i] = sum;
    }
}

/* `result` is zeta, in units of 10^-9. */
static double nas_cg(int class, uint64_t *result) {
    static const NasProblem problems[] = {
        {1400, 7, 15, 10}, {7000, 8, 15, 12}, {14000, 11, 15, 20}, {75000, 13, 75, 60}, {150000, 15, 75, 110},
    };
    const NasProblem problem = problems[class];
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int counts[ranks], offsets[ranks];
    for (int i = 0; i < ranks; i++) {
        offsets[i] = nas_block(problem.size, ranks, i);
        counts[i] = nas_block(problem.size, ranks, i + 1) - offsets[i];
    }
    const int n = counts[rank];
    NasRows a = nas_generate(problem, offsets[rank], offsets[rank] + n);
    double *x = malloc((5 * n + problem.size) * sizeof *x);
    double *z = x + n, *r = z + n, *d = r + n, *q = d + n, *whole = q + n;

    double began = 0, zeta = 0, residual = 0;
    for (int iteration = 0; iteration <= problem.iterations; iteration++) {
        if (iteration == 1) began = nas_start();
        for (int i = 0; i < n && iteration <= 1; i++) x[i] = 1;
        for (int i = 0; i < n; i++) z[i] = 0, r[i] = d[i] = x[i];
        double rho = nas_dot(n, r, r);
        for (int step = 0; step < 25; step++) {
            nas_multiply(a, counts, offsets, d, whole, q);
            const double alpha = rho / nas_dot(n, d, q), earlier = rho;
            for (int i = 0; i < n; i++) z[i] += alpha * d[i], r[i] -= alpha * q[i];
            rho = nas_dot(n, r, r);
            const double beta = rho / earlier;
            for (int i = 0; i < n; i++) d[i] = r[i] + beta * d[i];
        }
        nas_multiply(a, counts, offsets, z, whole, r);
        for (int i = 0; i < n; i++) r[i] = x[i] - r[i];
        residual = sqrt(nas_dot(n, r, r));
        zeta = problem.shift + 1 / nas_dot(n, x, z);
        const double norm = sqrt(nas_dot(n, z, z));
        for (int i = 0; i < n; i++) x[i] = z[i] / norm;
    }
    double seconds = nas_slowest(began);

    *result = isfinite(residual) ? llround(zeta * 1e9) : 0;
    free(a.starts), free(a.columns), free(a.values), free(x);
    return seconds;
}
