/*
 * An adapter between Brownout and your key-value store. Sweep it with
 *
 *     brownout sweep store.c --flash 4x1k
 *
 * It holds a tiny store of its own, so that it runs as it stands. To test yours:
 *
 *   1. Make the store_ functions at the end call it, and delete the rest.
 *   2. Point its flash driver at brownout_flash_read, _write and _erase. If it calls an SDK for that, pass
 *      --api zephyr, riot, silabs or stm32 instead.
 *   3. Name its files too: brownout sweep store.c lib/kv.c -I lib -DMY_OPTION=1 --flash 4x1k
 *
 * The flash is described by BROWNOUT_PAGE_SIZE, _PAGE_COUNT, _FLASH_SIZE, _WRITE_BLOCK and _ERASE_VALUE.
 */
#include <brownout.h>
#include <errno.h>
#include <string.h>

/* The tiny store keeps all values in one table, and saves each new table over the older of two copies. */
#define KEYS 5
#define VALUE_BYTES 24

static union {
    struct {
        uint32_t checksum; /* Of all that follows */
        uint32_t generation;
        struct {
            uint8_t size; /* 0 if absent */
            uint8_t data[VALUE_BYTES];
        } slots[KEYS];
    };
    uint8_t bytes[160]; /* Whole write blocks */
} table;

static uint32_t checksum(void)
{
    uint32_t hash = 2166136261u;
    for (size_t i = sizeof table.checksum; i < sizeof table; i++) hash = (hash ^ table.bytes[i]) * 16777619u;
    return hash;
}

#define COPY_BYTES ((sizeof table + BROWNOUT_PAGE_SIZE - 1) / BROWNOUT_PAGE_SIZE * BROWNOUT_PAGE_SIZE)

/* The generation of a copy, or 0 if it is not whole. */
static uint32_t load(uint32_t copy)
{
    if (brownout_flash_read(copy * COPY_BYTES, &table, sizeof table) || table.checksum != checksum())
        memset(&table, 0, sizeof table);
    return table.generation;
}

static int save(void)
{
    uint32_t offset = ++table.generation % 2 * COPY_BYTES;
    table.checksum = checksum();
    int status = brownout_flash_erase(offset, COPY_BYTES);
    return status ? status : brownout_flash_write(offset, &table, sizeof table);
}

/* Called at each boot, with every variable at its first value. Returns 0, or a negative error. */
int store_mount(void)
{
    uint32_t first = load(0);
    if (load(1) < first) load(0);
    return 0;
}

/* Each key has an id from 1 up and a name; use either. Once this returns 0, the value must survive any cut. */
int store_set(uint32_t id, const char *name, const void *data, size_t size)
{
    if (id < 1 || id > KEYS || size > VALUE_BYTES) return -EINVAL; /* Or BROWNOUT_FULL when there is no room */
    table.slots[id - 1].size = size;
    memcpy(table.slots[id - 1].data, data, size);
    return save();
}

/* Copies at most `room` bytes. Returns the value's size, or BROWNOUT_ABSENT. */
int store_get(uint32_t id, const char *name, void *data, size_t room)
{
    size_t size = id < 1 || id > KEYS ? 0 : table.slots[id - 1].size;
    if (size == 0) return BROWNOUT_ABSENT;
    memcpy(data, table.slots[id - 1].data, size < room ? size : room);
    return size;
}

/* Optional: without it, the workload deletes nothing. */
int store_delete(uint32_t id, const char *name)
{
    return store_set(id, name, "", 0);
}
