/* Each call of each callback fails in turn, by its status or by a bad value. The march must stop there, and say so. */
#include "check.h"

typedef struct {
    int calls, failing; /* the call that fails */
    int by_value;       /* it gives a NaN, and reports success */
    const char *culprit;
} script;

static int play(script *s, const char *name, double *value) {
    CHECK_THAT(!s->culprit, "%s was called after %s had failed", name, s->culprit);
    if (s->calls++ != s->failing) return 0;
    s->culprit = name;
    if (!s->by_value || !value) return -7;
    *value = NAN;
    return 0;
}

static int terrain(void *user, size_t count, const double *first, const double *second, double *out) {
    return rolling(user, count, first, second, out) || play(user, "terrain", out + count - 1);
}

static int ground(void *user, size_t count, const double *first, const double *second, double *out) {
    return shore(user, count, first, second, out) || play(user, "ground", out + 2 * count - 1);
}

static int pattern(void *user, size_t count, const double *first, const double *second, double *out) {
    return dipole(user, count, first, second, out) || play(user, "pattern", out + count - 1);
}

/* The other rank of this team holds no field. */
static int exchange(void *user, int to, const void *send, size_t sent, int from, void *receive, size_t received) {
    (void)to, (void)send, (void)sent;
    if (from >= 0) memset(receive, 0, received);
    return play(user, "exchange", NULL);
}

static int reduce(void *user, double *values, size_t count, int maximum) {
    (void)values, (void)count, (void)maximum;
    return play(user, "reduction", NULL);
}

/* Returns whether the script's call was reached. */
static int attempt(script s, int ranks) {
    pe3d_options options = scene();
    pe3d_field fields[POINTS];
    pe3d_march *march;
    options.user = &s, options.terrain = terrain, options.ground = ground, options.pattern = pattern;
    options.team = (pe3d_team){0, ranks, exchange, reduce};
    int status = pe3d_create(&options, &march);
    if (status == PE3D_OK) status = pe3d_advance(march, END_M);
    if (s.culprit) {
        CHECK_THAT(status == PE3D_CALLBACK_FAILED, "call %d, of %s, gave status %d", s.failing, s.culprit, status);
        CHECK_THAT(strstr(pe3d_message(march), s.culprit), "%s is not in: %s", s.culprit, pe3d_message(march));
        CHECK(pe3d_advance(march, END_M) == PE3D_CALLBACK_FAILED);
        CHECK(sample_end(march, fields) == PE3D_CALLBACK_FAILED);
    } else {
        OK(march, status);
    }
    pe3d_destroy(march);
    return s.culprit != NULL;
}

int main(void) {
    for (int by_value = 0; by_value < 2; by_value++) {
        int call = 0;
        while (attempt((script){.failing = call, .by_value = by_value}, 1)) call++;
        CHECK(call > 10);
    }
    /* A team talks hundreds of times; a prime stride meets each kind of message. */
    int call = 0;
    while (attempt((script){.failing = call}, 2)) call += 7;
    CHECK(call > 100);
    return 0;
}
