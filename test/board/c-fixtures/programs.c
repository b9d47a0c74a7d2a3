/* Many small RIOT programs in one, so that it is compiled once. The scenario's first message picks one. */
#include <stdio.h>
#include <stdlib.h>

#include "brownout_task.h"
#include "cond.h"
#include "periph/flashpage.h"
#include "periph/gpio.h"
#include "periph/pm.h"
#include "periph/uart.h"
#include "shell.h"
#include "ztimer.h"

static char stacks[2][THREAD_STACKSIZE_DEFAULT];
static volatile int zero;
static volatile bool is_due;

static kernel_pid_t start(int index, int priority, thread_task_func_t function, void *arg)
{
    return thread_create(stacks[index], sizeof stacks[index], priority, 0, function, arg, index ? "two" : "one");
}

static void *add_through_pointer(void *amount)
{
    for (msg_t request;; msg_reply(&request, &(msg_t){ .type = request.type + 1 })) {
        msg_receive(&request);
        *(int *)request.content.ptr += (int)amount;
    }
}

static void ping_pong(void)
{
    int sum = 0;
    kernel_pid_t adder = start(0, 8, add_through_pointer, (void *)5);
    msg_t reply = { 0 };
    while (reply.type < 3) msg_send_receive(&(msg_t){ .type = reply.type, .content.ptr = &sum }, &reply, adder);
    printf("%s %d, %s, %d\n", thread_getname(adder), sum, thread_state_to_string(thread_getstatus(adder)),
           msg_send_receive(&reply, &reply, 30));
}

static mutex_t mutex = MUTEX_INIT;
static cond_t cond = COND_INIT;

static void *take_turn(void *name)
{
    mutex_lock(&mutex);
    printf("%s ", (char *)name);
    cond_wait(&cond, &mutex);
    printf("%s ", (char *)name);
    mutex_unlock(&mutex);
    return NULL;
}

static void locks(void)
{
    mutex_lock(&mutex);
    start(0, 5, take_turn, "five");
    start(1, 3, take_turn, "three");
    unsigned state = irq_disable();
    mutex_unlock(&mutex);
    printf("masked ");
    irq_restore(state);
    cond_broadcast(&cond);
    mutex_lock(&mutex);
    printf("%d\n", ztimer_mutex_lock_timeout(ZTIMER_MSEC, &mutex, 5) == -ECANCELED);
}

static void set_due(void *arg) { is_due = irq_is_in(); }

static void timers(void)
{
    msg_t message, alarm = { .content.value = 1 };
    ztimer_t timer = { .callback = set_due };
    ztimer_set(ZTIMER_MSEC, &timer, 3);
    while (!is_due) {}
    uint32_t begin = ztimer_now(ZTIMER_SEC);
    ztimer_set_msg(ZTIMER_SEC, &timer, 60, &alarm, thread_getpid());
    alarm.content.value = 2;
    int early = ztimer_msg_receive_timeout(ZTIMER_SEC, &message, 10);
    msg_receive(&message);
    printf("%d %u %d %u\n", early == -ETIME, message.content.value, msg_sent_by_int(&message),
           ztimer_now(ZTIMER_SEC) - begin);
}

static void neighbours(void)
{
    msg_t message = { .type = 7, .content.value = brownout_call("counter", "add", 20) };
    msg_send_receive(&message, &message, brownout_pid_of("doubler"));
    gpio_init(GPIO_PIN(1, 4), GPIO_OUT);
    gpio_set(GPIO_PIN(1, 4));
    brownout_emit("answer", message.content.value);
    brownout_listen("counted", 9);
    msg_receive(&message);
    printf("%u %u\n", message.type, message.content.value);
}

static void send_to_twin(void)
{
    uart_init(UART_DEV(1), 9600, NULL, NULL);
    uart_write(UART_DEV(1), (const uint8_t *)"hi", 2);
    msg_send(&(msg_t){ .content.value = 42 }, brownout_pid_of("twin"));
}

static void print_byte(void *label, uint8_t byte) { printf("%s %c\n", (char *)label, byte); }

static void hear_twin(void)
{
    msg_t message;
    uart_init(UART_DEV(2), 9600, print_byte, "got");
    msg_receive(&message);
    printf("got %u\n", message.content.value);
}

FLASH_WRITABLE_INIT(saved, 1);

static void count_boots(void)
{
    static int in_ram = 10;
    unsigned in_flash = 0;
    while (saved[4 * in_flash] == 0) in_flash++;
    flashpage_write((void *)&saved[4 * in_flash], "\0\0\0", 4);
    printf("%d %u\n", in_ram++, in_flash);
}

static void *divide(void *arg) { return (void *)((int)arg / zero); /* DIVIDES */ }
static void trap(void) { start(0, 5, divide, (void *)1); }

static void *recurse(void *arg)
{
    volatile char frame[1000] = { 0 };
    return zero ? arg : (char *)recurse((void *)frame) + frame[0];
}

static void overflow(void) { start(0, 5, recurse, NULL); }

static void loop(void)
{
    irq_disable();
    while (!zero) {}
}

static void *zombify(void *arg)
{
    thread_zombify();
    return arg;
}

static void zombies(void)
{
    int killed = 0;
    while (killed < 40 && thread_kill_zombie(start(0, 5, zombify, NULL)) == 1) killed++;
    printf("%d\n", killed);
}

static int say(int argc, char **argv)
{
    for (int index = 1; index < argc; index++) printf("[%s]", argv[index]);
    return puts("");
}
SHELL_COMMAND(say, "Prints its words", say);

static void shell(void)
{
    char line[SHELL_DEFAULT_BUFSIZE];
    shell_run(NULL, line, sizeof line);
}

int main(void)
{
    static void (*const programs[])(void) = {
        ping_pong, locks, timers, neighbours, send_to_twin, hear_twin, count_boots, trap, overflow, loop, shell,
        zombies, pm_reboot,
    };
    msg_t choice;
    msg_receive(&choice);
    programs[choice.content.value]();
    return 3;
}
