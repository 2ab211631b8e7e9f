/* The baselines of arrays.rs; a part of baselines.c. Every array is cut along its first axis, whose
 * length the number of ranks divides. */

#include <fcntl.h>
#include <libgen.h>
#include <unistd.h>

/* A rank's layers of an array of 2 or 3 dimensions, with `halo` ghosts on every side. */
typedef struct {
    size_t side, halo, layers, stride, layer;
} Slab;

static Slab slab(int dimensions, size_t side, size_t halo) {
    size_t stride = side + 2 * halo;
    return (Slab){side, halo, side / p, stride, dimensions == 2 ? stride : stride * stride};
}

static double *filled(Slab s) {
    size_t size = (s.layers + 2 * s.halo) * s.layer, shift = 2 - s.halo;
    double *cells = malloc(size * sizeof *cells);
    for (size_t i = 0; i < size; i++) {
        size_t sum = me * s.layers + i / s.layer + shift;
        if (s.layer > s.stride) sum = 7 * sum + i % s.layer / s.stride + shift;
        cells[i] = 1 + (7 * sum + i % s.stride + shift) % 10;
    }
    return cells;
}

static void exchange(Slab s, double *cells) {
    int up = me > 0 ? me - 1 : MPI_PROC_NULL, down = me + 1 < p ? me + 1 : MPI_PROC_NULL;
    size_t count = s.halo * s.layer, own = s.layers * s.layer;
    MPI_Request requests[4];
    MPI_Irecv(cells, count, MPI_DOUBLE, up, 0, WORLD, &requests[0]);
    MPI_Irecv(cells + own + count, count, MPI_DOUBLE, down, 1, WORLD, &requests[1]);
    MPI_Isend(cells + own, count, MPI_DOUBLE, down, 0, WORLD, &requests[2]);
    MPI_Isend(cells + count, count, MPI_DOUBLE, up, 1, WORLD, &requests[3]);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
}

static uint64_t bits(const double *cells, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) sum += ((union { double value; uint64_t bits; }){cells[i]}).bits;
    return sum;
}

/* Stops the clock and frees both arrays. The result is the sum of the bits of the own `cells`. */
static Sample finish(Slab s, double *cells, double *other) {
    Sample sample = {stop_clock(), 0};
    size_t rows = s.layer / s.stride, margin = rows > 1 ? s.halo : 0;
    for (size_t layer = s.halo; layer < s.halo + s.layers; layer++)
        for (size_t row = margin; row < rows - margin; row++)
            sample.result += bits(cells + layer * s.layer + row * s.stride + s.halo, s.side);
    free(cells), free(other);
    return sample;
}

static void relax(Slab s, const double *restrict u, double *restrict out) {
    for (size_t row = 1; row <= s.layers; row++)
        for (size_t i = row * s.stride + 1; i <= row * s.stride + s.side; i++)
            out[i] = 0.25 * ((u[i - s.stride] + u[i + s.stride]) + (u[i - 1] + u[i + 1]));
}

static void relax_cube(Slab s, const double *restrict u, double *restrict out) {
    for (size_t layer = 1; layer <= s.layers; layer++)
        for (size_t row = 1; row <= s.side; row++) {
            size_t start = layer * s.layer + row * s.stride;
            for (size_t i = start + 1; i <= start + s.side; i++) {
                double around = (u[i - s.layer] + u[i + s.layer]) + (u[i - s.stride] + u[i + s.stride]);
                out[i] = 0.4 * u[i] + 0.1 * (around + (u[i - 1] + u[i + 1]));
            }
        }
}

static Sample jacobi(size_t rounds, Slab s, void (*sweep)(Slab, const double *, double *)) {
    double *cells = filled(s), *out = filled(s);
    ROUNDS(rounds) {
        exchange(s, cells);
        sweep(s, cells, out);
        SWAP(double *, cells, out);
    }
    return finish(s, cells, out);
}

static Sample heat(size_t rounds, size_t side) {
    return jacobi(rounds, slab(2, side, 1), relax);
}

static Sample seven_points(size_t rounds, size_t side) {
    return jacobi(rounds, slab(3, side, 1), relax_cube);
}

static void add_star(Slab s, const double *restrict u, double *restrict out) {
    for (size_t row = 2; row < s.layers + 2; row++)
        for (size_t i = row * s.stride + 2; i < row * s.stride + 2 + s.side; i++) {
            double near = (u[i + s.stride] - u[i - s.stride]) + (u[i + 1] - u[i - 1]);
            double far = (u[i + 2 * s.stride] - u[i - 2 * s.stride]) + (u[i + 2] - u[i - 2]);
            out[i] += 0.25 * near + 0.125 * far;
        }
}

static Sample star(size_t rounds, size_t side) {
    Slab s = slab(2, side, 2);
    double *input = filled(s), *output = calloc((s.layers + 4) * s.layer, sizeof *output);
    ROUNDS(rounds) {
        exchange(s, input);
        add_star(s, input, output);
        for (size_t row = 2; row < s.layers + 2; row++)
            for (size_t i = row * s.stride + 2; i < row * s.stride + 2 + side; i++) input[i] += 1;
    }
    return finish(s, output, input);
}

/* `rows` rows of an array with no halo, from row `first` on. */
static double *rows_of(size_t first, size_t rows, size_t width) {
    double *cells = malloc(rows * width * sizeof *cells);
    for (size_t i = 0; i < rows * width; i++) cells[i] = 1 + (7 * (first + i / width + 2) + i % width + 2) % 10;
    return cells;
}

/* The blocks of columns need no packing: their parts arrive in place, and leave from there. */
static Sample redistribute(size_t rounds, size_t side) {
    size_t part = side / p, bytes = part * sizeof(double);
    double *rows = rows_of(me * part, part, side);
    double *columns = malloc(side * bytes), *packed = malloc(side * bytes);
    ROUNDS(rounds) {
        for (size_t i = 0; i < part; i++)
            for (int dst = 0; dst < p; dst++) memcpy(packed + (dst * part + i) * part, rows + i * side + dst * part, bytes);
        MPI_Alltoall(packed, part * part, MPI_DOUBLE, columns, part * part, MPI_DOUBLE, WORLD);
        columns[(side - 1) * part] += 1;
        MPI_Alltoall(columns, part * part, MPI_DOUBLE, packed, part * part, MPI_DOUBLE, WORLD);
        for (size_t i = 0; i < part; i++)
            for (int src = 0; src < p; src++) memcpy(rows + i * side + src * part, packed + (src * part + i) * part, bytes);
    }
    Sample sample = {stop_clock(), 0};
    for (size_t i = 0; i < part * side; i++) sample.result += (3 * (me * part + i / side) + i % side) * (uint64_t)rows[i];
    free(rows), free(columns), free(packed);
    return sample;
}

/* Writes an array and reads it back into new memory, and gives the time of one of the two. */
static Sample through_a_file(size_t rows, int time_reading) {
    enum { ROW = 8192, HEADER = 128 };
    char *socket = strdup(getenv("BSML_BENCH_SOCKET")), path[4096];
    snprintf(path, sizeof path, "%s/array.bin", dirname(socket));
    size_t count = rows / p * ROW;
    ssize_t bytes = count * sizeof(double);
    double *cells = rows_of(me * (rows / p), rows / p, ROW);

    start_clock();
    int file = open(path, O_WRONLY | O_CREAT, 0600);
    if (pwrite(file, cells, bytes, HEADER + me * bytes) != bytes || fdatasync(file) || close(file)) MPI_Abort(WORLD, 1);
    double writing = stop_clock();
    free(cells);

    start_clock();
    file = open(path, O_RDONLY);
    cells = malloc(bytes);
    if (pread(file, cells, bytes, HEADER + me * bytes) != bytes || close(file)) MPI_Abort(WORLD, 1);
    double reading = stop_clock();

    if (me == 0) unlink(path);
    Sample sample = {time_reading ? reading : writing, bits(cells, count)};
    free(cells), free(socket);
    return sample;
}

static Sample write_npy(size_t once, size_t rows) {
    (void)once;
    return through_a_file(rows, 0);
}

static Sample read_npy(size_t once, size_t rows) {
    (void)once;
    return through_a_file(rows, 1);
}

static Sample mg(size_t once, size_t class) {
    (void)once;
    return nas(nas_mg, class);
}

static Sample ft(size_t once, size_t class) {
    (void)once;
    return nas(nas_ft, class);
}
