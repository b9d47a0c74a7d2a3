/* The kernel is the board's. These keep the records that C holds pointers to. */

/* A function and its argument, which the board reads when it is time to call. */
struct routine {
    thread_task_func_t function;
    void *arg;
};

/* Gives 0 if no PID is left. Nothing switches to the new thread yet. */
kernel_pid_t brownout_thread_create(struct routine *routine, int priority, bool is_asleep, const char *name);
thread_status_t brownout_thread_status(int pid, uint8_t *priority);
void brownout_thread_name(int pid, char *to, size_t room);
NORETURN void brownout_thread_exit(void);

static thread_t threads[KERNEL_PID_ISR + 1];

static thread_t *record_of(kernel_pid_t pid)
{
    threads[pid].pid = pid;
    return &threads[pid];
}

BROWNOUT_WEAK kernel_pid_t thread_create(char *stack, int stacksize, uint8_t priority, int flags,
                                         thread_task_func_t function, void *arg, const char *name)
{
    if (priority >= SCHED_PRIO_LEVELS || stacksize < (int)THREAD_STACKSIZE_MINIMUM) return -EINVAL;
    struct routine *routine = (struct routine *)stack;
    *routine = (struct routine){ function, arg };
    kernel_pid_t pid = brownout_thread_create(routine, priority, flags & THREAD_CREATE_SLEEPING, name);
    if (pid == KERNEL_PID_UNDEF) return -EOVERFLOW;
    if (!(flags & (THREAD_CREATE_SLEEPING | THREAD_CREATE_WOUT_YIELD))) thread_yield_higher();
    return pid;
}

BROWNOUT_WEAK thread_t *thread_get(kernel_pid_t pid)
{
    if (!pid_is_valid(pid)) return NULL;
    thread_t *thread = record_of(pid);
    thread->status = brownout_thread_status(pid, &thread->priority);
    return thread->status == STATUS_NOT_FOUND ? NULL : thread;
}

BROWNOUT_WEAK thread_t *thread_get_active(void)
{
    return irq_is_in() ? record_of(KERNEL_PID_ISR) : thread_get(thread_getpid());
}

BROWNOUT_WEAK thread_status_t thread_getstatus(kernel_pid_t pid)
{
    thread_t *thread = thread_get(pid);
    return thread ? thread->status : STATUS_NOT_FOUND;
}

BROWNOUT_WEAK const char *thread_getname(kernel_pid_t pid)
{
    static char names[KERNEL_PID_LAST + 1][32];
    if (!thread_get(pid)) return NULL;
    brownout_thread_name(pid, names[pid], sizeof names[pid]);
    return names[pid];
}

BROWNOUT_WEAK const char *thread_state_to_string(thread_status_t state)
{
    static const char *const words[STATUS_NUMOF] = {
        "stopped", "zombie", "sleeping", "bl mutex", "bl rx", "bl send", "bl reply",
        "bl anyfl", "bl allfl", "bl mbox", "bl cond", "running", "pending",
    };
    return state < STATUS_NUMOF ? words[state] : "unknown";
}

BROWNOUT_WEAK void sched_switch(uint16_t other_priority) { thread_yield_higher(); }
BROWNOUT_WEAK void sched_task_exit(void) { brownout_thread_exit(); }
BROWNOUT_WEAK void core_panic(core_panic_t code, const char *message) { brownout_fail("panic: %s", message); }
