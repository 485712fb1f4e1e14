/* Makes time limits reproducible. The soak preloads this. While a thread has set a tick, its monotonic clock starts
 * from zero, and advances by that much at each look and by nothing else. */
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
    int counted = (int)looks;
    looks = now = 0;
    tick = nanoseconds;
    return counted;
}
