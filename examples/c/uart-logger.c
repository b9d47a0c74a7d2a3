/*
 * A RIOT application that keeps each line from its UART in flash. The line "dump" prints the log.
 *
 *   printf 'door open\ndump\n' | brownout run examples/c/uart-logger.c --api riot --flash 2x1k
 *   brownout sweep examples/c/uart-logger.c --api riot --flash 2x1k
 *
 * With -DFAULTY a record has no checksum, so after a power cut half of a line is taken for a whole one.
 */
#include <brownout.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "board.h"
#include "checksum/crc16_ccitt.h"
#include "msg.h"
#include "mtd.h"
#include "periph/uart.h"
#include "ringbuffer.h"
#include "thread.h"

/* The log is a row of these. Its end is the first that is wholly erased. */
typedef struct {
    char text[30];
    uint16_t checksum;
} record_t;

static uint32_t log_end;

static uint32_t log_capacity(void) { return MTD_0->sector_count * MTD_0->pages_per_sector * MTD_0->page_size; }

static uint16_t checksum_of(const record_t *record)
{
    /* Never the erased value, which a torn record is likely to have in its place. */
    return crc16_ccitt_false_calc((const unsigned char *)record->text, sizeof record->text) % 0xfffe + 1;
}

static bool is_erased(const record_t *record)
{
    const uint8_t *bytes = (const uint8_t *)record;
    for (size_t index = 0; index < sizeof *record; index++) {
        if (bytes[index] != FLASHPAGE_ERASE_STATE) return false;
    }
    return true;
}

static bool is_whole(const record_t *record)
{
#ifdef FAULTY
    return !is_erased(record);
#else
    return record->checksum == checksum_of(record);
#endif
}

static int log_open(void)
{
    int result = mtd_init(MTD_0);
    record_t record;
    for (log_end = 0; result == 0 && log_end < log_capacity(); log_end += sizeof record) {
        result = mtd_read(MTD_0, &record, log_end, sizeof record);
        if (is_erased(&record)) break;
    }
    return result;
}

static int log_append(const char *text)
{
    if (log_end == log_capacity()) return -ENOSPC;
    record_t record = { 0 };
    strncpy(record.text, text, sizeof record.text - 1);
    record.checksum = checksum_of(&record);
    log_end += sizeof record;
    return mtd_write(MTD_0, &record, log_end - sizeof record, sizeof record);
}

/* Gives the next whole record from `*offset` on, and says whether there was one. */
static bool log_next(uint32_t *offset, record_t *record)
{
    while (*offset < log_end) {
        *offset += sizeof *record;
        if (mtd_read(MTD_0, record, *offset - sizeof *record, sizeof *record) == 0 && is_whole(record)) return true;
    }
    return false;
}

/* The application. The interrupt collects bytes, and sends main a message for each line. */

static char input_bytes[256];
static ringbuffer_t input = RINGBUFFER_INIT(input_bytes);
static kernel_pid_t main_pid;

static void on_byte(void *arg, uint8_t byte)
{
    (void)arg;
    ringbuffer_add_one(&input, byte);
    if (byte == '\n') msg_send_int(&(msg_t){ 0 }, main_pid);
}

static void take_line(char *line, size_t room)
{
    size_t length = 0;
    unsigned state = irq_disable();
    for (int byte; (byte = ringbuffer_get_one(&input)) >= 0 && byte != '\n';) {
        if (byte != '\r' && length < room - 1) line[length++] = byte;
    }
    irq_restore(state);
    line[length] = '\0';
}

int main(void)
{
    static msg_t queue[8];
    msg_init_queue(queue, ARRAY_SIZE(queue));
    main_pid = thread_getpid();
    if (log_open() != 0 || uart_init(UART_DEV(0), 115200, on_byte, NULL) != UART_OK) return 1;
    puts("logger ready");
    for (;;) {
        msg_t message;
        record_t record;
        msg_receive(&message);
        take_line(record.text, sizeof record.text);
        if (strcmp(record.text, "dump") != 0) {
            puts(log_append(record.text) == 0 ? "ok" : "not logged");
            continue;
        }
        for (uint32_t offset = 0, number = 1; log_next(&offset, &record); number++) {
            printf("%" PRIu32 ": %.*s\n", number, (int)sizeof record.text, record.text);
        }
    }
}

/* The sweep. Each line that was logged must be there after a cut, and the one in progress whole or absent. */

static const char *const LINES[] = { "door open", "temperature 21.5 C", "door closed after 12 seconds" };

int scenario_run(void)
{
    int result = log_open();
    for (unsigned done = 0; result == 0 && done < ARRAY_SIZE(LINES); done++) {
        result = log_append(LINES[done]);
        brownout_mark(done + 1);
    }
    return result;
}

int scenario_check(uint32_t logged)
{
    if (log_open() != 0) brownout_fail("the log does not open");
    record_t record;
    unsigned found = 0;
    for (uint32_t offset = 0; log_next(&offset, &record); found++) {
        if (found == ARRAY_SIZE(LINES) || strncmp(record.text, LINES[found], sizeof record.text) != 0) {
            brownout_fail("a line in the log was never sent");
        }
    }
    if (found < logged) brownout_fail("a line that was logged is lost");
    return 0;
}
