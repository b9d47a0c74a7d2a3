/* The kernel as one thread sees it when nothing else runs. Time passes only in its sleeps. */
#pragma once

#include <inttypes.h>
#include <limits.h>
#include <zephyr/device.h>
#include <zephyr/sys/atomic.h>
#include <zephyr/sys/printk.h>
#include <zephyr/sys/slist.h>

#define MSEC_PER_SEC 1000U
#define USEC_PER_MSEC 1000U
#define USEC_PER_SEC 1000000U

/* A tick, like a cycle, is a microsecond. */
typedef struct {
    int64_t ticks;
} k_timeout_t;

#define K_TICKS(count) ((k_timeout_t){count})
#define K_USEC(count) K_TICKS(count)
#define K_MSEC(count) K_USEC((count) * 1000LL)
#define K_SECONDS(count) K_MSEC((count) * 1000LL)
#define K_MINUTES(count) K_SECONDS((count) * 60LL)
#define K_HOURS(count) K_MINUTES((count) * 60LL)
#define K_NO_WAIT K_TICKS(0)
#define K_FOREVER K_TICKS(-1)
#define K_TIMEOUT_EQ(a, b) ((a).ticks == (b).ticks)

int32_t k_sleep(k_timeout_t timeout);
int64_t k_uptime_ticks(void);
static inline int32_t k_msleep(int32_t milliseconds) { return k_sleep(K_MSEC(milliseconds)); }
static inline int32_t k_usleep(int32_t microseconds) { return k_sleep(K_USEC(microseconds)); }
static inline void k_busy_wait(uint32_t microseconds) { k_sleep(K_USEC(microseconds)); }
static inline int64_t k_uptime_get(void) { return k_uptime_ticks() / USEC_PER_MSEC; }
static inline uint32_t k_uptime_get_32(void) { return k_uptime_get(); }
static inline uint32_t k_cycle_get_32(void) { return k_uptime_ticks(); }

static inline int64_t k_uptime_delta(int64_t *since)
{
    int64_t before = *since;
    *since = k_uptime_get();
    return *since - before;
}

struct k_mutex {
    uint32_t lock_count;
};

#define Z_MUTEX_INITIALIZER(name) {0}
#define K_MUTEX_DEFINE(name) struct k_mutex name = Z_MUTEX_INITIALIZER(name)

int k_mutex_init(struct k_mutex *mutex);
int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout);
int k_mutex_unlock(struct k_mutex *mutex);

struct k_sem {
    unsigned int count;
    unsigned int limit;
};

#define K_SEM_MAX_LIMIT UINT_MAX
#define Z_SEM_INITIALIZER(name, count, limit) {count, limit}
#define K_SEM_DEFINE(name, count, limit) struct k_sem name = Z_SEM_INITIALIZER(name, count, limit)

int k_sem_init(struct k_sem *semaphore, unsigned int count, unsigned int limit);
int k_sem_take(struct k_sem *semaphore, k_timeout_t timeout);
void k_sem_give(struct k_sem *semaphore);
static inline void k_sem_reset(struct k_sem *semaphore) { semaphore->count = 0; }
static inline unsigned int k_sem_count_get(struct k_sem *semaphore) { return semaphore->count; }

struct k_spinlock {
    char unused;
};
typedef struct {
    int key;
} k_spinlock_key_t;

static inline k_spinlock_key_t k_spin_lock(struct k_spinlock *lock) { return (k_spinlock_key_t){0}; }
static inline void k_spin_unlock(struct k_spinlock *lock, k_spinlock_key_t key) {}
static inline unsigned int irq_lock(void) { return 0; }
static inline void irq_unlock(unsigned int key) {}
static inline void k_sched_lock(void) {}
static inline void k_sched_unlock(void) {}
static inline void k_yield(void) {}
static inline bool k_is_in_isr(void) { return false; }
static inline bool k_is_pre_kernel(void) { return false; }

/* Bits count from 1, and 0 says that none is set. */
static inline unsigned int find_lsb_set(uint32_t bits) { return __builtin_ffs(bits); }
static inline unsigned int find_msb_set(uint32_t bits) { return bits ? 32 - __builtin_clz(bits) : 0; }

void *k_malloc(size_t size);
void *k_calloc(size_t count, size_t size);
void k_free(void *block);

#define k_panic() brownout_stop("calls k_panic")
#define k_oops() brownout_stop("calls k_oops")
