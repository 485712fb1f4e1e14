/* Makes time limits reproducible. The soak preloads this. While a thread has set a tick, its monotonic clock advances
 * by that much at each look, and by nothing else. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <time.h>

enum { SECOND = 1000000000 };

static __thread long long tick, now, looks;

int clock_gettime(clockid_t clock, struct timespec *time) {
    static int (*real)(clockid_t, struct timespec *);
    if (tick && clock == CLOCK_MONOTONIC) {
        looks++;
        now += tick;
        time->tv_sec = now / SECOND;
        time->tv_nsec = now % SECOND;
        return 0;
    }
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    return real(clock, time);
}

/* A tick of zero gives the real clock back. Returns the number of looks since the last call. */
int set_clock_tick(int nanoseconds) {
    struct timespec time;
    int counted = (int)looks;
    tick = looks = 0;
    clock_gettime(CLOCK_MONOTONIC, &time);
    now = (long long)time.tv_sec * SECOND + time.tv_nsec;
    tick = nanoseconds;
    return counted;
}
