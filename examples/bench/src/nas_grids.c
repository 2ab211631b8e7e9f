/* NAS MG and FT in C MPI: the algorithms and loops of src/nas/, for a class from 0 to 2 (S, W and A).
 * Every buffer is allocated once, before the clock starts. It follows nas.c, whose helpers it uses. */

#include <complex.h>
#include <stdbool.h>

/* A periodic cube of side n, cut along its first axis between one or two ranks. */
typedef struct {
    long n, planes, row, plane;
    double *u, *r;
} MgLevel;

typedef struct {
    double draw;
    long index;
} MgDraw;

static int mg_rank, mg_ranks;

static inline long mg_at(const MgLevel *l, long i, long j, long k) {
    return (i + 1) * l->plane + (j + 1) * l->row + k + 1;
}

static void mg_halos(const MgLevel *l, double *a) {
    for (long i = 0; i < l->planes; i++) {
        for (long j = 0; j < l->n; j++) {
            double *row = a + mg_at(l, i, j, 0);
            row[-1] = row[l->n - 1], row[l->n] = row[0];
        }
        memcpy(a + mg_at(l, i, -1, -1), a + mg_at(l, i, l->n - 1, -1), l->row * sizeof *a);
        memcpy(a + mg_at(l, i, l->n, -1), a + mg_at(l, i, 0, -1), l->row * sizeof *a);
    }
    int up = (mg_rank + mg_ranks - 1) % mg_ranks, down = (mg_rank + 1) % mg_ranks;
    MPI_Request requests[4];
    MPI_Irecv(a, l->plane, MPI_DOUBLE, up, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Irecv(a + (l->planes + 1) * l->plane, l->plane, MPI_DOUBLE, down, 1, MPI_COMM_WORLD, &requests[1]);
    MPI_Isend(a + l->planes * l->plane, l->plane, MPI_DOUBLE, down, 0, MPI_COMM_WORLD, &requests[2]);
    MPI_Isend(a + l->plane, l->plane, MPI_DOUBLE, up, 1, MPI_COMM_WORLD, &requests[3]);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
}

static inline __attribute__((always_inline)) double mg_weigh(const double w[4], const double *at, long plane, long row) {
    double sums[4] = {0};
    for (int k = -1; k <= 1; k++) {
        const double *a = at + k;
        sums[k != 0] += a[0];
        sums[(k != 0) + 1] += (a[-plane] + a[plane]) + (a[-row] + a[row]);
        sums[(k != 0) + 2] += (a[-plane - row] + a[-plane + row]) + (a[plane - row] + a[plane + row]);
    }
    return (w[0] * sums[0] + w[1] * sums[1]) + (w[2] * sums[2] + w[3] * sums[3]);
}

/* Defines a function that updates the halos of `from`, and combines each cell of `to` with its stencil. */
#define MG_STENCIL(name, combine, ...) \
    static void name##_cells(MgLevel l, const double *restrict from, double *restrict to) { \
        static const double weights[4] = {__VA_ARGS__}; \
        for (long i = 0; i < l.planes; i++) \
            for (long j = 0; j < l.n; j++) \
                for (long at = mg_at(&l, i, j, 0), end = at + l.n; at < end; at++) \
                    to[at] combine mg_weigh(weights, from + at, l.plane, l.row); \
    } \
    static void name(const MgLevel *l, double *from, double *to) { \
        mg_halos(l, from); \
        name##_cells(*l, from, to); \
    }

MG_STENCIL(mg_negate, = -, -8.0 / 3, 0, 1.0 / 6, 1.0 / 12)
MG_STENCIL(mg_subtract, -=, -8.0 / 3, 0, 1.0 / 6, 1.0 / 12)
MG_STENCIL(mg_smooth, +=, -3.0 / 8, 1.0 / 32, -1.0 / 64, 0)

static void mg_residual(const MgLevel *l, const MgDraw *charges) {
    mg_negate(l, l->u, l->r);
    for (int c = 0; c < 20; c++) {
        long n = l->n, index = charges[c].index, i = index / n / n - mg_rank * l->planes;
        if (0 <= i && i < l->planes) l->r[mg_at(l, i, index / n % n, index % n)] += c < 10 ? -1 : 1;
    }
}

static void mg_restrict(MgLevel fine, MgLevel coarse, const double *restrict above, double *restrict r) {
    static const double weights[4] = {0.5, 0.25, 0.125, 0.0625};
    for (long i = 0; i < coarse.planes; i++)
        for (long j = 0; j < coarse.n; j++)
            for (long k = 0; k < coarse.n; k++) {
                const double *at = above + mg_at(&fine, 2 * i + 1, 2 * j + 1, 2 * k + 1);
                r[mg_at(&coarse, i, j, k)] = mg_weigh(weights, at, fine.plane, fine.row);
            }
}

static void mg_interpolate(MgLevel fine, MgLevel coarse, const double *restrict below, double *restrict u) {
    double room[coarse.n + 1], *line = room + 1;
    for (long i = 0; i < fine.planes; i++)
        for (long j = 0; j < fine.n; j++) {
            long a = (i - 1) >> 1, b = i >> 1, c = (j - 1) >> 1, d = j >> 1;
            for (long k = -1; k < coarse.n; k++)
                line[k] = (below[mg_at(&coarse, a, c, k)] + below[mg_at(&coarse, a, d, k)]) +
                          (below[mg_at(&coarse, b, c, k)] + below[mg_at(&coarse, b, d, k)]);
            for (long k = 0; k < fine.n; k++) u[mg_at(&fine, i, j, k)] += 0.125 * (line[(k - 1) >> 1] + line[k >> 1]);
        }
}

static void mg_cycle(const MgLevel *l, const MgDraw *charges) {
    if (l->n > 2) {
        const MgLevel *coarse = l + 1;
        mg_halos(l, l->r);
        memset(coarse->u, 0, (coarse->planes + 2) * coarse->plane * sizeof(double));
        mg_restrict(*l, *coarse, l->r, coarse->r);
        mg_cycle(coarse, NULL);
        mg_halos(coarse, coarse->u);
        mg_interpolate(*l, *coarse, coarse->u, l->u);
        if (charges) mg_residual(l, charges);
        else mg_subtract(l, l->u, l->r);
    }
    mg_smooth(l, l->r, l->u);
}

static int mg_by_draw(const void *left, const void *right) {
    const MgDraw *a = left, *b = right;
    return (a->draw > b->draw) - (a->draw < b->draw);
}

/* `result` is the norm of the last residual, in units of 10^-14. */
static double nas_mg(int class, uint64_t *result) {
    MPI_Comm_rank(MPI_COMM_WORLD, &mg_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &mg_ranks);
    const long side = (long[]){32, 128, 256}[class];
    MgLevel levels[8];
    int count = 0;
    for (long n = side; n >= 2; n /= 2) {
        MgLevel l = {n, n / mg_ranks, n + 2, (n + 2) * (n + 2), NULL, NULL};
        size_t bytes = (l.planes + 2) * l.plane * sizeof(double);
        l.u = malloc(bytes), l.r = malloc(bytes);
        explicit_bzero(l.u, bytes), explicit_bzero(l.r, bytes);
        levels[count++] = l;
    }
    MgDraw charges[21];
    uint64_t state = nas_after(0);
    for (long index = 0, len = 0; index < side * side * side; index++) {
        MgDraw drawn = {nas_draw(&state), index};
        if (len == 20 && charges[9].draw < drawn.draw && drawn.draw < charges[10].draw) continue;
        charges[len] = drawn;
        qsort(charges, len + 1, sizeof *charges, mg_by_draw);
        if (len < 20) len++;
        else memmove(charges + 10, charges + 11, 10 * sizeof *charges);
    }

    double began = nas_start();
    mg_residual(levels, charges);
    for (int cycle = 0; cycle < 4; cycle++) mg_cycle(levels, charges), mg_residual(levels, charges);
    double seconds = nas_slowest(began), squares = 0;

    for (long i = 0; i < levels->planes; i++)
        for (long j = 0; j < side; j++)
            for (long k = 0; k < side; k++) squares += pow(levels->r[mg_at(levels, i, j, k)], 2);
    MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    *result = llround(sqrt(squares / (side * side * side)) * 1e14);
    while (count--) free(levels[count].u), free(levels[count].r);
    return seconds;
}

/* rustfft, from fft.rs. */
void *fft_plan(size_t len, bool inverse);
void fft_free(void *plan);
void fft_lines(const void *plan, double complex *values, size_t len);

/* Transforms the lines of `len` numbers that are `stride` apart in one slab. */
static void ft_strided(const void *plan, double complex *restrict slab, size_t len, size_t stride) {
    enum { LINES = 16 };
    double complex lines[LINES * len];
    for (size_t first = 0; first < stride; first += LINES) {
        for (size_t i = 0; i < len; i++)
            for (size_t line = 0; line < LINES; line++) lines[line * len + i] = slab[i * stride + first + line];
        fft_lines(plan, lines, LINES * len);
        for (size_t i = 0; i < len; i++)
            for (size_t line = 0; line < LINES; line++) slab[i * stride + first + line] = lines[line * len + i];
    }
}

static void ft_within_planes(void *plans[3], const size_t n[3], double complex *u, size_t count) {
    for (double complex *plane = u; plane < u + count; plane += n[1] * n[2]) {
        fft_lines(plans[2], plane, n[1] * n[2]);
        ft_strided(plans[1], plane, n[1], n[2]);
    }
}

/* `result` is the sum of the two parts of the last checksum, in units of 10^-6. */
static double nas_ft(int class, uint64_t *result) {
    static const size_t shapes[][3] = {{64, 64, 64}, {32, 128, 128}, {128, 256, 256}};
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const size_t *n = shapes[class], planes = n[0] / ranks, rows = n[1] / ranks;
    const size_t piece = rows * n[2], count = n[0] * piece, bytes = count * sizeof(double complex);
    void *forward[3], *inverse[3];
    double damping[3][256];
    for (int axis = 0; axis < 3; axis++) {
        forward[axis] = fft_plan(n[axis], false), inverse[axis] = fft_plan(n[axis], true);
        for (size_t k = 0; k < n[axis]; k++) damping[axis][k] = exp(-4e-6 * pow(M_PI * fmin(k, n[axis] - k), 2));
    }
    double complex *u = malloc(bytes), *spectrum = malloc(bytes), *packed = malloc(bytes), sum = 0;
    explicit_bzero(spectrum, bytes), explicit_bzero(packed, bytes);
    uint64_t state = nas_after(2 * rank * count);
    for (size_t i = 0; i < 2 * count; i++) ((double *)u)[i] = nas_draw(&state);

    double began = nas_start();
    ft_within_planes(forward, n, u, count);
    for (size_t i = 0; i < planes; i++)
        for (int dst = 0; dst < ranks; dst++)
            memcpy(packed + (dst * planes + i) * piece, u + (i * ranks + dst) * piece, piece * sizeof *u);
    MPI_Alltoall(packed, planes * piece, MPI_C_DOUBLE_COMPLEX, spectrum, planes * piece, MPI_C_DOUBLE_COMPLEX, MPI_COMM_WORLD);
    ft_strided(forward[0], spectrum, n[0], piece);
    for (int step = 0; step < 6; step++) {
        for (size_t row = 0; row < n[0] * rows; row++) {
            double factor = damping[0][row / rows] * damping[1][rank * rows + row % rows];
            for (size_t k = 0; k < n[2]; k++) spectrum[row * n[2] + k] *= factor * damping[2][k];
        }
        memcpy(u, spectrum, bytes);
        ft_strided(inverse[0], u, n[0], piece);
        MPI_Alltoall(u, planes * piece, MPI_C_DOUBLE_COMPLEX, packed, planes * piece, MPI_C_DOUBLE_COMPLEX, MPI_COMM_WORLD);
        for (size_t i = 0; i < planes; i++)
            for (int src = 0; src < ranks; src++)
                memcpy(u + (i * ranks + src) * piece, packed + (src * planes + i) * piece, piece * sizeof *u);
        ft_within_planes(inverse, n, u, count);
        sum = 0;
        for (size_t j = 1; j <= 1024; j++) {
            size_t i = 5 * j % n[0] - rank * planes;
            if (i < planes) sum += u[(i * n[1] + 3 * j % n[1]) * n[2] + j % n[2]];
        }
        MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_C_DOUBLE_COMPLEX, MPI_SUM, MPI_COMM_WORLD);
    }
    double seconds = nas_slowest(began);

    *result = llround((creal(sum) + cimag(sum)) / (count * ranks) * 1e6);
    for (int axis = 0; axis < 3; axis++) fft_free(forward[axis]), fft_free(inverse[axis]);
    free(u), free(spectrum), free(packed);
    return seconds;
}
