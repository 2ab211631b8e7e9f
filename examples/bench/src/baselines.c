/* What an MPI programmer would write for each benchmark. Buffers are allocated once, and touched
 * before the clock starts. Each function returns the time of `rounds` rounds and this rank's
 * result, which the Rust side must match.
 *
 * Each rank connects to the socket that its argument names, and answers each line
 * `program rounds size` with a line `seconds result`. */

#include <inttypes.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "nas.c"
#include "nas_grids.c"

typedef struct {
    double seconds;
    uint64_t result;
} Sample;

#define WORLD MPI_COMM_WORLD
#define U64 MPI_UINT64_T
#define SWAP(type, a, b) do { type t = a; a = b; b = t; } while (0)

/* Rounds before the clock starts; the Rust side has as many. */
enum { WARM_UP = 3 };

static int me, p, next, previous;
static double start;

static int start_clock(void) {
    MPI_Barrier(WORLD);
    start = MPI_Wtime();
    return 1;
}

#define ROUNDS(rounds) \
    for (int64_t round = -WARM_UP; (round != 0 || start_clock()) && round < (int64_t)rounds; round++)

static double stop_clock(void) {
    MPI_Barrier(WORLD);
    return MPI_Wtime() - start;
}

static Sample ring(size_t rounds, size_t unused) {
    (void)unused;
    uint64_t x = me, got;
    ROUNDS(rounds) {
        MPI_Sendrecv(&x, 1, U64, next, 0, &got, 1, U64, previous, 0, WORLD, MPI_STATUS_IGNORE);
        x = 3 * got + me;
    }
    return (Sample){stop_clock(), x};
}

static Sample four_shifts(size_t rounds, size_t nonblocking) {
    uint64_t x[4] = {me, 1, 2, 3}, got[4];
    MPI_Request requests[8];
    ROUNDS(rounds) {
        if (nonblocking) {
            for (int k = 0; k < 4; k++) MPI_Irecv(&got[k], 1, U64, previous, k, WORLD, &requests[k]);
            for (int k = 0; k < 4; k++) MPI_Isend(&x[k], 1, U64, next, k, WORLD, &requests[4 + k]);
            MPI_Waitall(8, requests, MPI_STATUSES_IGNORE);
        } else {
            for (int k = 0; k < 4; k++)
                MPI_Sendrecv(&x[k], 1, U64, next, k, &got[k], 1, U64, previous, k, WORLD, MPI_STATUS_IGNORE);
        }
        for (int k = 0; k < 4; k++) x[k] = 3 * got[k] + me;
    }
    return (Sample){stop_clock(), x[0] ^ x[1] ^ x[2] ^ x[3]};
}

static Sample project(size_t rounds, size_t unused) {
    (void)unused;
    uint64_t x = me, *all = malloc(p * sizeof *all);
    ROUNDS(rounds) {
        MPI_Allgather(&x, 1, U64, all, 1, U64, WORLD);
        x = 3 * all[previous] + me;
    }
    free(all);
    return (Sample){stop_clock(), x};
}

static Sample dynamic(size_t rounds, size_t unused) {
    (void)unused;
    uint64_t x = me, *got = malloc(p * sizeof *got);
    int *sends = calloc(4 * p, sizeof *sends), *at = sends + p, *receives = at + p, *into = receives + p;
    ROUNDS(rounds) {
        for (int dst = 0; dst < p; dst++) sends[dst] = dst == next;
        MPI_Alltoall(sends, 1, MPI_INT, receives, 1, MPI_INT, WORLD);
        for (int src = 1; src < p; src++) into[src] = into[src - 1] + receives[src - 1];
        MPI_Alltoallv(&x, sends, at, U64, got, receives, into, U64, WORLD);
        x = 3 * got[0] + me;
    }
    free(sends);
    free(got);
    return (Sample){stop_clock(), x};
}

static uint64_t *words(size_t bytes) {
    uint64_t *block = malloc(bytes);
    for (size_t i = 0; i < bytes / 8; i++) block[i] = i + me;
    return block;
}

static uint64_t sum_and_free(uint64_t *block, size_t bytes) {
    uint64_t sum = 0;
    for (size_t i = 0; i < bytes / 8; i++) sum += block[i];
    free(block);
    return sum;
}

static Sample shift_block(size_t rounds, size_t bytes) {
    uint64_t *mine = words(bytes), *got = words(bytes);
    ROUNDS(rounds) {
        MPI_Sendrecv(mine, bytes, MPI_BYTE, next, 0, got, bytes, MPI_BYTE, previous, 0, WORLD, MPI_STATUS_IGNORE);
        SWAP(uint64_t *, mine, got);
        mine[0] = 3 * mine[0] + me;
    }
    double seconds = stop_clock();
    free(got);
    return (Sample){seconds, sum_and_free(mine, bytes)};
}

static Sample broadcast(size_t rounds, size_t bytes) {
    uint64_t *block = words(bytes);
    ROUNDS(rounds) {
        MPI_Bcast(block, bytes, MPI_BYTE, 0, WORLD);
        block[0] = 3 * block[0] + me + 1;
    }
    double seconds = stop_clock();
    return (Sample){seconds, sum_and_free(block, bytes)};
}

/* Parts of at most `bytes`, whose lengths change from round to round. */
static Sample all_to_all(size_t rounds, size_t bytes) {
    size_t most = bytes / 8;
    uint64_t *source = words(p * bytes), *got = words(p * bytes), sum = 0;
    int *sends = calloc(4 * p, sizeof *sends), *at = sends + p, *receives = at + p, *into = receives + p;
    ROUNDS(rounds) {
        for (int dst = 0; dst < p; dst++) {
            sends[dst] = most - ((round + WARM_UP) * 7919 + me * 104729 + dst * 1299709) % (most / 64);
            at[dst] = dst * most;
        }
        MPI_Alltoall(sends, 1, MPI_INT, receives, 1, MPI_INT, WORLD);
        for (int src = 1; src < p; src++) into[src] = into[src - 1] + receives[src - 1];
        MPI_Alltoallv(source, sends, at, U64, got, receives, into, U64, WORLD);
        for (int src = 0; src < p; src++) sum = 3 * sum + got[into[src]] + got[into[src] + receives[src] - 1];
    }
    double seconds = stop_clock();
    free(source);
    free(got);
    free(sends);
    return (Sample){seconds, sum};
}

static Sample allreduce(size_t rounds, size_t bytes) {
    size_t len = bytes / 8;
    double *x = malloc(bytes);
    ROUNDS(rounds) {
        for (size_t i = 0; i < len; i++) x[i] = i % 8 + me;
        MPI_Allreduce(MPI_IN_PLACE, x, len, MPI_DOUBLE, MPI_SUM, WORLD);
    }
    Sample sample = {stop_clock(), 0};
    for (size_t i = 0; i < len; i++) sample.result += i * (uint64_t)x[i];
    free(x);
    return sample;
}

static Sample three_reductions(size_t rounds, size_t bytes) {
    uint64_t *block = words(bytes), result = 0;
    ROUNDS(rounds) {
        uint64_t sum = 0, greatest = 0, parity = 0;
        for (size_t i = 0; i < bytes / 8; i++) {
            sum += block[i];
            greatest = block[i] > greatest ? block[i] : greatest;
            parity ^= block[i];
        }
        MPI_Allreduce(MPI_IN_PLACE, &sum, 1, U64, MPI_SUM, WORLD);
        MPI_Allreduce(MPI_IN_PLACE, &greatest, 1, U64, MPI_MAX, WORLD);
        MPI_Allreduce(MPI_IN_PLACE, &parity, 1, U64, MPI_BXOR, WORLD);
        result = 3 * result + sum + greatest + parity;
        block[0] = result % 1000;
    }
    double seconds = stop_clock();
    free(block);
    return (Sample){seconds, result};
}

static Sample overlap(size_t rounds, size_t bytes) {
    uint64_t *mine = words(bytes), *got = words(bytes);
    MPI_Request requests[2];
    ROUNDS(rounds) {
        MPI_Irecv(got, bytes, MPI_BYTE, previous, 0, WORLD, &requests[0]);
        MPI_Isend(mine, bytes, MPI_BYTE, next, 0, WORLD, &requests[1]);
        for (double until = MPI_Wtime() + 2.5e-3; MPI_Wtime() < until;) {}
        MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
        SWAP(uint64_t *, mine, got);
        mine[0] = 3 * mine[0] + me;
    }
    double seconds = stop_clock();
    free(got);
    return (Sample){seconds, sum_and_free(mine, bytes)};
}

/* The result of a NAS kernel is the same on all ranks, and counts once. */
static Sample nas(double (*kernel)(int class, uint64_t *result), size_t class) {
    uint64_t result;
    double seconds = kernel(class, &result);
    return (Sample){seconds, me == 0 ? result : 0};
}

static Sample is(size_t once, size_t class) {
    (void)once;
    return nas(nas_is, class);
}

static Sample cg(size_t once, size_t class) {
    (void)once;
    return nas(nas_cg, class);
}

#include "arrays.c"

static const struct {
    const char *name;
    Sample (*run)(size_t rounds, size_t size);
} programs[] = {
    {"ring", ring},
    {"four_shifts", four_shifts},
    {"project", project},
    {"dynamic", dynamic},
    {"shift_block", shift_block},
    {"broadcast", broadcast},
    {"all_to_all", all_to_all},
    {"allreduce", allreduce},
    {"three_reductions", three_reductions},
    {"overlap", overlap},
    {"heat", heat},
    {"seven_points", seven_points},
    {"star", star},
    {"redistribute", redistribute},
    {"write_npy", write_npy},
    {"read_npy", read_npy},
    {"nas_mg", mg},
    {"nas_ft", ft},
    {"nas_is", is},
    {"nas_cg", cg},
};

int main(int argc, char **argv) {
    int level = getenv("BSML_BENCH_FUNNELED") ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE;
    MPI_Init_thread(&argc, &argv, level, &level);
    MPI_Comm_rank(WORLD, &me);
    MPI_Comm_size(WORLD, &p);
    next = (me + 1) % p;
    previous = (me + p - 1) % p;

    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", argc > 1 ? argv[1] : "");
    int driver = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(driver, (struct sockaddr *)&address, sizeof address) != 0) MPI_Abort(WORLD, 1);

    FILE *requests = fdopen(driver, "r");
    char name[32];
    size_t rounds, size;
    while (fscanf(requests, "%31s %zu %zu", name, &rounds, &size) == 3) {
        size_t i = 0;
        while (strcmp(programs[i].name, name) != 0)
            if (++i == sizeof programs / sizeof *programs) MPI_Abort(WORLD, 1);
        Sample sample = programs[i].run(rounds, size);
        MPI_Allreduce(MPI_IN_PLACE, &sample.result, 1, U64, MPI_SUM, WORLD);
        dprintf(driver, "%.9f %" PRIu64 "\n", sample.seconds, sample.result);
    }
    MPI_Finalize();
}
