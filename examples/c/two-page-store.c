/*
 * A key-value store on two pages. Records are appended to one; when it is full, the live ones move to the other.
 *
 *     brownout sweep examples/c/two-page-store.c --flash 2x512 --write-block 4
 *
 * With -DFAULTY the new page gets its header before its records, and a cut between the two loses them.
 */
#include <brownout.h>
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#define MAX_ID 16
#define MAX_VALUE 48
#define HEADER_ID 0x5a5a /* A page begins with this record, whose value is the page's generation. */

struct record {
    uint32_t checksum; /* Of the id, the size and the value */
    uint16_t id;
    uint16_t size;     /* 0 deletes */
    uint8_t value[MAX_VALUE + BROWNOUT_WRITE_BLOCK];
};

#define HEAD_BYTES offsetof(struct record, value)
#define SPAN(size) ((HEAD_BYTES + (size) + BROWNOUT_WRITE_BLOCK - 1) / BROWNOUT_WRITE_BLOCK * BROWNOUT_WRITE_BLOCK)
#define FIRST_RECORD SPAN(sizeof(uint32_t))

static struct page {
    uint32_t start;
    uint32_t generation;         /* 0 if no page is in use yet */
    uint32_t used;               /* Bytes */
    uint32_t newest[MAX_ID + 1]; /* Where in the page each id's record is, or 0 */
} active;

static uint32_t checksum_of(const struct record *record)
{
    uint32_t hash = 2166136261u ^ record->id ^ (uint32_t)record->size << 16;
    for (size_t i = 0; i < record->size; i++) hash = (hash * 16777619u) ^ record->value[i];
    return hash * 16777619u;
}

/* Reads the record at an offset, or as much as the page has left. True if it is whole. */
static bool read_record(const struct page *page, uint32_t offset, struct record *record)
{
    uint32_t room = BROWNOUT_PAGE_SIZE - offset;
    if (room < HEAD_BYTES) return false;
    if (brownout_flash_read(page->start + offset, record, room < sizeof *record ? room : sizeof *record)) return false;
    return record->size <= MAX_VALUE && SPAN(record->size) <= room && record->checksum == checksum_of(record);
}

static int write_record(const struct page *page, uint32_t offset, uint16_t id, const void *value, size_t size)
{
    struct record record = {.id = id, .size = size};
    memcpy(record.value, value, size);
    record.checksum = checksum_of(&record);
    return brownout_flash_write(page->start + offset, &record, SPAN(size));
}

static int append(struct page *page, uint16_t id, const void *value, size_t size)
{
    if (page->used + SPAN(size) > BROWNOUT_PAGE_SIZE) return BROWNOUT_FULL;
    int status = write_record(page, page->used, id, value, size);
    if (status == 0) page->newest[id] = size > 0 ? page->used : 0;
    page->used += SPAN(size);
    return status;
}

static int write_header(const struct page *page)
{
    return write_record(page, 0, HEADER_ID, &page->generation, sizeof page->generation);
}

/* Moves the live records to the other page, with this one in place of its id's. */
static int move_with(uint16_t id, const void *value, size_t size)
{
    struct page next = {BROWNOUT_PAGE_SIZE - active.start, active.generation + 1, FIRST_RECORD};
    int status = brownout_flash_erase(next.start, BROWNOUT_PAGE_SIZE);
#ifdef FAULTY
    if (status == 0) status = write_header(&next);
#endif
    for (uint16_t other = 1; other <= MAX_ID && status == 0; other++) {
        struct record record;
        if (other == id || !active.newest[other]) continue;
        if (!read_record(&active, active.newest[other], &record)) return -EIO;
        status = append(&next, other, record.value, record.size);
    }
    if (status == 0) status = append(&next, id, value, size);
#ifndef FAULTY
    /* Until this is whole, a mount goes by the old page. */
    if (status == 0) status = write_header(&next);
#endif
    if (status == 0) active = next;
    return status;
}

static bool is_erased(const struct record *record)
{
    for (size_t i = 0; i < HEAD_BYTES; i++)
        if (((const uint8_t *)record)[i] != BROWNOUT_ERASE_VALUE) return false;
    return true;
}

int store_mount(void)
{
    struct record record;
    for (uint32_t start = 0; start < 2 * BROWNOUT_PAGE_SIZE; start += BROWNOUT_PAGE_SIZE) {
        struct page page = {.start = start, .used = FIRST_RECORD};
        if (!read_record(&page, 0, &record) || record.id != HEADER_ID) continue;
        memcpy(&page.generation, record.value, sizeof page.generation);
        if (page.generation > active.generation) active = page;
    }
    while (active.generation > 0 && read_record(&active, active.used, &record) && record.id <= MAX_ID) {
        active.newest[record.id] = record.size > 0 ? active.used : 0;
        active.used += SPAN(record.size);
    }
    /* Nothing may be written over a torn record, so its page counts as full. */
    if (active.generation == 0 || !is_erased(&record)) active.used = BROWNOUT_PAGE_SIZE;
    return 0;
}

int store_set(uint32_t id, const char *name, const void *data, size_t size)
{
    if (id < 1 || id > MAX_ID || size > MAX_VALUE) return -EINVAL;
    int status = append(&active, id, data, size);
    return status == BROWNOUT_FULL ? move_with(id, data, size) : status;
}

int store_get(uint32_t id, const char *name, void *data, size_t room)
{
    struct record record;
    if (id > MAX_ID || !active.newest[id]) return BROWNOUT_ABSENT;
    if (!read_record(&active, active.newest[id], &record)) return -EIO;
    memcpy(data, record.value, record.size < room ? record.size : room);
    return record.size;
}

int store_delete(uint32_t id, const char *name)
{
    return store_set(id, name, "", 0);
}

int store_room(void)
{
    return (int)(BROWNOUT_PAGE_SIZE - active.used) - (int)HEAD_BYTES;
}
