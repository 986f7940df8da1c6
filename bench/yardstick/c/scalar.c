/* The speed yardstick: QC-ADMM as a careful C programmer would write it, one problem at a time.
 *
 * Sizes are compile-time constants (-DN= -DM= -DROWS=), so the compiler may unroll and vectorise
 * within a problem. ROWS == 0 is a scalar P on a box; otherwise least squares, with -DL1 a LASSO.
 * Reads the flat doubles that ../inputs.go writes. Prints seconds (set-up included, reading not),
 * then each problem's first coordinate.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EACH(i, n) for (int i = 0; i < (n); i++)

typedef struct { double t[N][M], s[N][M]; } State;

static State now, last, mark;
static double sum[N][M], x[N][M], q[N][M], H[N][M][M], inv[N][M], l1[N], lower[N], upper[N];
static int start[N + 1], neighbour[N * N];

static const double *read_graph(const double *in) {
    int edges = *in++, fill[N];
    memset(start, 0, sizeof start);
    EACH(e, 2 * edges) start[(int)in[e] + 1]++;
    EACH(i, N) start[i + 1] += start[i], fill[i] = start[i];
    EACH(e, 2 * edges) neighbour[fill[(int)in[e]]++] = in[e ^ 1];
    return in + 2 * edges;
}

static void invert(double a[M][M]) {
    EACH(p, M) {
        double pivot = 1 / a[p][p];
        a[p][p] = 1;
        EACH(j, M) a[p][j] *= pivot;
        EACH(i, M) if (i != p) {
            double factor = a[i][p];
            a[i][p] = 0;
            EACH(j, M) a[i][j] -= factor * a[p][j];
        }
    }
}

static const double *read_agent(const double *in, int i, double shift) {
#if ROWS == 0
    inv[i][0] = 1 / (*in++ + shift), lower[i] = *in++, upper[i] = *in++;
    EACH(j, M) q[i][j] = *in++;
    return in;
#else
    l1[i] = *in++;
    memset(H[i], 0, sizeof H[i]), memset(q[i], 0, sizeof q[i]);
    EACH(r, ROWS) {
        const double *row = in + r * M, y = in[ROWS * M + r];
        EACH(j, M) q[i][j] -= y * row[j];
        EACH(j, M) EACH(k, M) H[i][j][k] += row[j] * row[k];
    }
    EACH(j, M) H[i][j][j] += shift, inv[i][j] = 1 / H[i][j][j], x[i][j] = 0;
#ifndef L1
    invert(H[i]);
#endif
    return in + ROWS * (M + 1);
#endif
}

static void prox(int i, double pull[M], double delta) {
#if ROWS == 0
    EACH(j, M) {
        double v = pull[j] * inv[i][0];
        v = v > lower[i] ? v : lower[i];
        x[i][j] = v < upper[i] ? v : upper[i];
    }
#elif !defined L1
    double v[M] = {0};
    EACH(j, M) EACH(k, M) v[k] += H[i][j][k] * pull[j];
    memcpy(x[i], v, sizeof v);
#else /* warm-started coordinate descent on the residual, to 1e-7 of a cell */
    EACH(j, M) EACH(k, M) pull[k] -= H[i][j][k] * x[i][j];
    for (double moved = INFINITY; moved > 1e-7 * delta;) {
        moved = 0;
        EACH(j, M) {
            double v = pull[j] + H[i][j][j] * x[i][j], size = fabs(v) - l1[i];
            double step = (size > 0 ? copysign(size, v) * inv[i][j] : 0) - x[i][j];
            if (step == 0) continue;
            x[i][j] += step;
            EACH(k, M) pull[k] -= H[i][j][k] * step;
            if (fabs(step) > moved) moved = fabs(step);
        }
    }
#endif
}

static double solve(double rho, double delta) {
    memset(&now, 0, sizeof now), memset(sum, 0, sizeof sum);
    mark = now;
    double per_cell = 1 / delta;
    for (int k = 1; k <= 10000; k++) {
        last = now;
        EACH(i, N) {
            double degree = start[i + 1] - start[i], pull[M];
            EACH(j, M) pull[j] = rho * delta * (degree * now.t[i][j] + sum[i][j] - now.s[i][j]) - q[i][j];
            prox(i, pull, delta);
            EACH(j, M) now.t[i][j] = floor(x[i][j] * per_cell + (0.5 + 0x1p-30));
        }
        EACH(i, N) {
            double degree = start[i + 1] - start[i], total[M] = {0};
            for (int e = start[i]; e < start[i + 1]; e++) EACH(j, M) total[j] += now.t[neighbour[e]][j];
            EACH(j, M) sum[i][j] = total[j], now.s[i][j] += degree * now.t[i][j] - total[j];
        }
        if (!memcmp(&now, &last, sizeof now) || !memcmp(&now, &mark, sizeof now)) break;
        if ((k & (k - 1)) == 0) mark = now;
    }
    return now.t[0][0] * delta;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    fseek(file, 0, SEEK_END);
    long size = ftell(file);
    rewind(file);
    double *data = malloc(size);
    if (!data || fread(data, size, 1, file) != 1) return 2;
    const double *in = data;
    int count = *in++;
    double *answers = malloc(count * sizeof *answers);
    struct timespec from, to;
    clock_gettime(CLOCK_MONOTONIC, &from);
    EACH(p, count) {
        double rho = *in++, delta = *in++;
        if (*in++) in = read_graph(in); /* 0: the previous problem's graph */
        EACH(i, N) in = read_agent(in, i, 2 * rho * (start[i + 1] - start[i]));
        answers[p] = solve(rho, delta);
    }
    clock_gettime(CLOCK_MONOTONIC, &to);
    printf("%.9f\n", to.tv_sec - from.tv_sec + 1e-9 * (to.tv_nsec - from.tv_nsec));
    EACH(p, count) printf("%.17g\n", answers[p]);
}
