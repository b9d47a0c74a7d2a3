/* What is built on the board's ztimer_set. Each timer stays armed until its thread runs again, as on a device. */

static void arm(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, void *callback, void *arg)
{
    ztimer_remove(clock, timer);
    timer->callback = callback;
    timer->arg = arg;
    ztimer_set(clock, timer, ticks);
}

/* Until it is sent, a message's sender field holds its target. */
static void send_due_message(msg_t *msg) { msg_send_int(msg, msg->sender_pid); }
static void set_timeout_flag(thread_t *thread) { thread_flags_set(thread, THREAD_FLAG_TIMEOUT); }

BROWNOUT_WEAK void ztimer_set_msg(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, msg_t *msg, kernel_pid_t pid)
{
    msg->sender_pid = pid;
    arm(clock, timer, ticks, send_due_message, msg);
}

BROWNOUT_WEAK void ztimer_set_wakeup(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, kernel_pid_t pid)
{
    arm(clock, timer, ticks, thread_wakeup, (void *)(intptr_t)pid);
}

BROWNOUT_WEAK void ztimer_set_timeout_flag(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks)
{
    thread_flags_clear(THREAD_FLAG_TIMEOUT);
    arm(clock, timer, ticks, set_timeout_flag, thread_get_active());
}

BROWNOUT_WEAK void ztimer_mutex_unlock(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, mutex_t *mutex)
{
    arm(clock, timer, ticks, mutex_unlock, mutex);
}

BROWNOUT_WEAK int ztimer_msg_receive_timeout(ztimer_clock_t *clock, msg_t *msg, uint32_t ticks)
{
    if (msg_try_receive(msg) == 1) return 1;
    ztimer_t timer;
    msg_t alarm = { .type = MSG_ZTIMER, .content.ptr = &timer };
    /* With no queue, an alarm that came before the wait began would be lost. */
    unsigned state = irq_disable();
    ztimer_set_msg(clock, &timer, ticks, &alarm, thread_getpid());
    msg_receive(msg);
    ztimer_remove(clock, &timer);
    irq_restore(state);
    return msg->type == MSG_ZTIMER && msg->content.ptr == &timer ? -ETIME : 1;
}

BROWNOUT_WEAK int ztimer_mutex_lock_timeout(ztimer_clock_t *clock, mutex_t *mutex, uint32_t ticks)
{
    if (mutex_trylock(mutex)) return 0;
    ztimer_t timer;
    mutex_cancel_t attempt = mutex_cancel_init(mutex);
    arm(clock, &timer, ticks, mutex_cancel, &attempt);
    int result = mutex_lock_cancelable(&attempt);
    ztimer_remove(clock, &timer);
    return result;
}

BROWNOUT_WEAK int ztimer_rmutex_lock_timeout(ztimer_clock_t *clock, rmutex_t *rmutex, uint32_t ticks)
{
    int result = rmutex->owner == thread_getpid() ? 0 : ztimer_mutex_lock_timeout(clock, &rmutex->mutex, ticks);
    if (result == 0) count_lock(rmutex);
    return result;
}

bool brownout_mbox_get_within(ztimer_clock_t *clock, mbox_t *mbox, msg_t *msg, uint32_t ticks);

BROWNOUT_WEAK int ztimer_mbox_get_timeout(ztimer_clock_t *clock, mbox_t *mbox, msg_t *msg, uint32_t ticks)
{
    return brownout_mbox_get_within(clock, mbox, msg, ticks) ? 0 : -ETIMEDOUT;
}

/* A period that is over already is due at once, so that lateness does not add up. */
static void set_next_period(ztimer_periodic_t *periodic)
{
    uint32_t elapsed = ztimer_now(periodic->clock) - periodic->last;
    periodic->last += periodic->interval;
    ztimer_set(periodic->clock, &periodic->timer, periodic->interval - MIN(elapsed, periodic->interval));
}

static void end_period(void *arg)
{
    ztimer_periodic_t *periodic = arg;
    if (periodic->callback(periodic->arg) == ZTIMER_PERIODIC_KEEP_GOING) set_next_period(periodic);
}

BROWNOUT_WEAK void ztimer_periodic_init(ztimer_clock_t *clock, ztimer_periodic_t *periodic,
                                        ztimer_periodic_callback_t callback, void *arg, uint32_t interval)
{
    ztimer_remove(clock, &periodic->timer);
    *periodic = (ztimer_periodic_t){ { .callback = end_period, .arg = periodic }, clock, interval, 0, callback, arg };
}

BROWNOUT_WEAK void ztimer_periodic_start(ztimer_periodic_t *periodic)
{
    periodic->last = ztimer_now(periodic->clock);
    set_next_period(periodic);
}

BROWNOUT_WEAK void ztimer_periodic_start_now(ztimer_periodic_t *periodic)
{
    periodic->last = ztimer_now(periodic->clock) - periodic->interval;
    set_next_period(periodic);
}

BROWNOUT_WEAK void ztimer_periodic_stop(ztimer_periodic_t *periodic)
{
    ztimer_remove(periodic->clock, &periodic->timer);
}
