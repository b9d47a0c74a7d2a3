/* RIOT's calls where there is no board, as in a sweep. The argument of scenario_check picks what to try. */
#include <brownout.h>
#include <errno.h>
#include <string.h>

#include "board.h"
#include "byteorder.h"
#include "checksum/crc16_ccitt.h"
#include "checksum/crc32.h"
#include "checksum/crc8.h"
#include "checksum/fletcher16.h"
#include "checksum/fletcher32.h"
#include "event/callback.h"
#include "event/timeout.h"
#include "fmt.h"
#include "isrpipe.h"
#include "macros/math.h"
#include "mtd_flashpage.h"
#include "mtd_mapper.h"
#include "sema.h"
#include "xtimer.h"
#include "ztimer/periodic.h"

static void flash(void)
{
    static mtd_flashpage_t paged = MTD_FLASHPAGE_INIT_VAL(4);
    static mtd_mapper_parent_t parent = MTD_PARENT_INIT(&paged.base);
    static mtd_mapper_region_t second = { .mtd.driver = &mtd_mapper_driver, .parent = &parent, .sector = 1 };
    const char *cells = flashpage_addr(1);
    char text[8];

    assert(mtd_init(MTD_0) == 0 && MTD_NUMOF == 1 && MTD_0->page_size == 256 && MTD_0->write_size == 4);
    assert(mtd_write(MTD_0, "abcdefgh", 252, 8) == 0 && mtd_read_page(MTD_0, text, 1, 0, 4) == 0);
    assert(memcmp(text, "efgh", 4) == 0);
    assert(mtd_write(MTD_0, "a", 0, 1) == -EINVAL && mtd_read(MTD_0, text, 2045, 4) == -EOVERFLOW);
    assert(mtd_erase(MTD_0, 256, 1024) == -EOVERFLOW && mtd_erase_sector(MTD_0, 1, 2) == -EOVERFLOW);
    assert(mtd_write_page(MTD_0, "XY", 0, 255, 2) == 0 && memcmp((char *)CPU_FLASH_BASE + 252, "abcXYfgh", 8) == 0);

    assert(mtd_init(&second.mtd) == 0 && second.mtd.sector_count == 1);
    assert(mtd_write(&second.mtd, "0123456789", 3, 10) == 0 && memcmp(cells + 2, "\3770123456789\377", 12) == 0);
    assert(mtd_erase_sector(&second.mtd, 0, 1) == 0 && cells[3] == '\377' && flashpage_page(cells + 1023) == 1);
    assert(flashpage_verify(1, flashpage_addr(0)) == FLASHPAGE_NOMATCH);
    assert(flashpage_write_and_verify(1, flashpage_addr(0)) == FLASHPAGE_OK && cells[255] == 'X');
}

static int calls;
static bool count_call(void *arg) { return ++calls < 3; }

static void waits(void)
{
    mutex_t mutex = MUTEX_INIT_LOCKED;
    ztimer_t timer = { 0 };
    ztimer_mutex_unlock(ZTIMER_SEC, &timer, 3600, &mutex);
    mutex_lock(&mutex);
    xtimer_msleep(500);
    assert(xtimer_now_usec64() == 3600500000 && !mutex_trylock(&mutex));
    while (ztimer_now(ZTIMER_SEC) < 3601) {}

    ztimer_periodic_t periodic;
    ztimer_periodic_init(ZTIMER_MSEC, &periodic, count_call, NULL, 10);
    ztimer_periodic_start(&periodic);
    sema_t sema = SEMA_CREATE(1);
    assert(sema_wait(&sema) == 0 && sema_wait_timed_ztimer(&sema, ZTIMER_MSEC, 100) == -ETIMEDOUT && calls == 3);

    ztimer_set_timeout_flag(ZTIMER_MSEC, &timer, 5);
    assert(thread_flags_wait_any(THREAD_FLAG_TIMEOUT | 1) == THREAD_FLAG_TIMEOUT);

    event_queue_t queue = EVENT_QUEUE_INIT;
    event_t event = { 0 };
    event_timeout_t timeout;
    event_timeout_ztimer_init(&timeout, ZTIMER_MSEC, &queue, &event);
    event_timeout_set(&timeout, 20);
    assert(!event_wait_timeout_ztimer(&queue, ZTIMER_MSEC, 10) && event_wait(&queue) == &event);

    msg_t slots[2], message = { .type = 5 };
    mbox_t mbox = MBOX_INIT(slots, 2);
    mbox_put(&mbox, &message);
    assert(mbox_avail(&mbox) == 1);
    mbox_init(&mbox, slots, 2);
    assert(ztimer_mbox_get_timeout(ZTIMER_MSEC, &mbox, &message, 1) == -ETIMEDOUT);
}

/* The check values are those of the catalogue of parametrised CRCs, and the usual examples of Fletcher's. */
static void helpers(void)
{
    const uint8_t *digits = (const uint8_t *)"123456789";
    assert(crc32(digits, 9) == 0xcbf43926 && crc8(digits, 9, 0x07, 0) == 0xf4 && crc8_lsb(digits, 9, 0x8c, 0) == 0xa1);
    assert(crc16_ccitt_kermit_calc(digits, 9) == 0x2189 && crc16_ccitt_false_calc(digits, 9) == 0x29b1);
    assert(crc16_ccitt_aug_calc(digits, 9) == 0xe5cc && crc16_ccitt_mcrf4xx_calc(digits, 9) == 0x6f91);
    assert(crc16_ccitt_fcs_calc(digits, 9) == 0x906e);
    assert(fletcher16((const uint8_t *)"abcde", 5) == 0xc8f0);
    assert(fletcher32((const uint16_t *)"abcdef", 3) == 0x56502d2a);
    assert(byteorder_bebuftohl(digits) == 0x31323334 && byteorder_htons(0x1234).u8[0] == 0x12);
    assert(DIV_ROUND(-7, 2) == -4 && DIV_ROUND_UP(-7, 2) == -3 && DIV_ROUND_UP(7, 2) == 4 && MATH_ALIGN(9, 4) == 12);
    assert(IS_USED(MODULE_MTD) && !IS_USED(MODULE_VFS));

    char text[8] = "";
    assert(fmt_s16_dec(text, -12) == 3 && fmt_byte_hex(text + 3, 0xa) == 2 && strcmp(text, "-120A") == 0);
    uint8_t bytes[4];
    isrpipe_t pipe = ISRPIPE_INIT(bytes);
    assert(isrpipe_write(&pipe, digits, 9) == 4 && isrpipe_read_one(&pipe) == '1' && isrpipe_available(&pipe) == 3);
}

static void deadlock(void)
{
    mutex_t mutex = MUTEX_INIT;
    mutex_lock(&mutex);
    mutex_lock(&mutex);
}

static bool keep_going(void *arg) { return ZTIMER_PERIODIC_KEEP_GOING; }

static void deadlock_beside_timer(void)
{
    ztimer_periodic_t periodic;
    ztimer_periodic_init(ZTIMER_MSEC, &periodic, keep_going, NULL, 1);
    ztimer_periodic_start(&periodic);
    deadlock();
}

static void write_unaligned(void) { flashpage_write((char *)flashpage_addr(0) + 2, "abcd", 4); }

static void create_thread(void)
{
    static char stack[THREAD_STACKSIZE_DEFAULT];
    thread_create(stack, sizeof stack, 5, 0, NULL, NULL, "second");
}

int scenario_check(uint32_t choice)
{
    static void (*const choices[])(void) = {
        flash, waits, helpers, deadlock, deadlock_beside_timer, write_unaligned, create_thread,
    };
    choices[choice]();
    return 0;
}
