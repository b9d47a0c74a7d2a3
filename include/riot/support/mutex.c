/* What is built on the board's mutex_lock and mutex_unlock. */

/* Ends a thread's wait for a mutex, if it is waiting, without giving it the mutex. */
void brownout_mutex_dismiss(mutex_t *mutex, int pid);
void brownout_cond_await(cond_t *cond);

BROWNOUT_WEAK void mutex_unlock_and_sleep(mutex_t *mutex)
{
    unsigned state = irq_disable();
    mutex_unlock(mutex);
    thread_sleep();
    irq_restore(state);
}

BROWNOUT_WEAK int mutex_lock_cancelable(mutex_cancel_t *attempt)
{
    unsigned state = irq_disable();
    if (!attempt->cancelled) mutex_lock(attempt->mutex);
    int result = attempt->cancelled ? -ECANCELED : 0;
    irq_restore(state);
    return result;
}

BROWNOUT_WEAK void mutex_cancel(mutex_cancel_t *attempt)
{
    attempt->cancelled = 1;
    brownout_mutex_dismiss(attempt->mutex, attempt->thread->pid);
}

BROWNOUT_WEAK void cond_wait(cond_t *cond, mutex_t *mutex)
{
    unsigned state = irq_disable();
    mutex_unlock(mutex);
    brownout_cond_await(cond);
    irq_restore(state);
    mutex_lock(mutex);
}

static void count_lock(rmutex_t *rmutex)
{
    rmutex->owner = thread_getpid();
    rmutex->refcount++;
}

BROWNOUT_WEAK int rmutex_trylock(rmutex_t *rmutex)
{
    if (rmutex->owner != thread_getpid() && !mutex_trylock(&rmutex->mutex)) return 0;
    count_lock(rmutex);
    return 1;
}

BROWNOUT_WEAK void rmutex_lock(rmutex_t *rmutex)
{
    if (rmutex->owner != thread_getpid()) mutex_lock(&rmutex->mutex);
    count_lock(rmutex);
}

BROWNOUT_WEAK void rmutex_unlock(rmutex_t *rmutex)
{
    if (rmutex->owner != thread_getpid()) brownout_stop("unlocks an rmutex that its thread does not hold");
    if (--rmutex->refcount > 0) return;
    rmutex->owner = KERNEL_PID_UNDEF;
    mutex_unlock(&rmutex->mutex);
}
