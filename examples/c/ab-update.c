/*
 * An A/B update: a new image goes into the slot that is not running, and a boot record then points at it.
 * The flash is two pages of boot records, and two slots that share the rest.
 *
 *     brownout sweep examples/c/ab-update.c --flash 6x256 --write-block 4
 *
 * With -DFAULTY there is one boot record, which is erased and written again. A cut between the two bricks the device.
 */
#include <brownout.h>
#include <stdbool.h>
#include <stdio.h>

#define SLOT_BYTES ((BROWNOUT_PAGE_COUNT - 2) / 2 * BROWNOUT_PAGE_SIZE)
#define SLOT_OFFSET(slot) (2 * BROWNOUT_PAGE_SIZE + (slot) * SLOT_BYTES)
#define IMAGE_BYTES 256
#define CHUNK_BYTES 32
#define LAST_VERSION 4

#ifdef FAULTY
#define RECORD_OFFSET(slot) 0
#else
#define RECORD_OFFSET(slot) ((slot) * BROWNOUT_PAGE_SIZE)
#endif

union boot_record {
    struct {
        uint32_t version;
        uint32_t slot;
        uint32_t seal; /* Written last, and made from the others */
    };
    uint8_t chunk[CHUNK_BYTES];
};

static union boot_record running;

static uint32_t seal_of(const union boot_record *record) { return (record->version * 2 + record->slot) ^ 0x5ea1ed42; }

/* Stands in for a download. */
static uint8_t image_byte(uint32_t version, uint32_t index) { return version * 31 + index * 7; }

static int install(uint32_t version, uint32_t slot)
{
    printf("installing version %u in slot %u\n", (unsigned)version, (unsigned)slot);
    int status = brownout_flash_erase(SLOT_OFFSET(slot), SLOT_BYTES);
    for (uint32_t done = 0; done < IMAGE_BYTES && status == 0; done += CHUNK_BYTES) {
        uint8_t chunk[CHUNK_BYTES];
        for (uint32_t i = 0; i < CHUNK_BYTES; i++) chunk[i] = image_byte(version, done + i);
        status = brownout_flash_write(SLOT_OFFSET(slot) + done, chunk, sizeof chunk);
    }
    union boot_record record = {.version = version, .slot = slot};
    record.seal = seal_of(&record);
    if (status == 0) status = brownout_flash_erase(RECORD_OFFSET(slot), BROWNOUT_PAGE_SIZE);
    if (status == 0) status = brownout_flash_write(RECORD_OFFSET(slot), &record, sizeof record);
    return status;
}

/* The bootloader: it runs the newest version that has a whole record. */
static bool boot(void)
{
    for (uint32_t slot = 0; slot < 2; slot++) {
        union boot_record record;
        if (brownout_flash_read(RECORD_OFFSET(slot), &record, sizeof record)) continue;
        if (record.seal == seal_of(&record) && record.version > running.version) running = record;
    }
    return running.version > 0;
}

/* The factory, which is not cut. */
int scenario_setup(void)
{
    return install(1, 0);
}

int scenario_run(void)
{
    while (boot() && running.version < LAST_VERSION) {
        brownout_mark(running.version);
        int status = install(running.version + 1, 1 - running.slot);
        if (status) return status;
    }
    brownout_mark(running.version);
    return 0;
}

int scenario_recover(void)
{
    if (!boot()) brownout_fail("no image can be booted");
    return 0;
}

/* The device runs a whole image, of the version that it had or of the next. */
int scenario_check(uint32_t had)
{
    if (running.version != had && running.version != had + 1)
        brownout_fail("version %u runs after version %u", (unsigned)running.version, (unsigned)had);
    const uint8_t *image = (const uint8_t *)BROWNOUT_FLASH_ADDRESS + SLOT_OFFSET(running.slot);
    for (uint32_t i = 0; i < IMAGE_BYTES; i++)
        if (image[i] != image_byte(running.version, i)) brownout_fail("byte %u of the image is wrong", (unsigned)i);
    return 0;
}
