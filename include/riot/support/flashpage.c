/* periph/flashpage over the partition. Offsets count from its start. */

#ifdef FLASHPAGE_SIZE
static uint32_t offset_of_page(unsigned page) { return page * FLASHPAGE_SIZE; }
static unsigned page_at_offset(uint32_t offset) { return offset / FLASHPAGE_SIZE; }
#else
static uint32_t offset_of_page(unsigned page)
{
    return brownout_device_page_offset(brownout_device_page_at(BROWNOUT_FLASH_OFFSET) + page) - BROWNOUT_FLASH_OFFSET;
}

static unsigned page_at_offset(uint32_t offset)
{
    return brownout_device_page_at(BROWNOUT_FLASH_OFFSET + offset) - brownout_device_page_at(BROWNOUT_FLASH_OFFSET);
}
#endif

static brownout_flash_region_t *regions;
#define FOR_EACH_REGION(region) for (const brownout_flash_region_t *region = regions; region; region = region->next)

static uint32_t size_of_region(const brownout_flash_region_t *region) { return region->pages * BROWNOUT_PAGE_SIZE; }

/* They end the flash, in the order of their names. */
static uint32_t offset_of_region(const brownout_flash_region_t *region)
{
    uint32_t from_end = 0;
    FOR_EACH_REGION(other) {
        int order = strcmp(other->name, region->name);
        if (order > 0 || (order == 0 && other >= region)) from_end += size_of_region(other);
    }
    if (from_end > BROWNOUT_FLASH_SIZE) brownout_fail("FLASH_WRITABLE_INIT reserves more than the flash has");
    return BROWNOUT_FLASH_SIZE - from_end;
}

static void refresh_regions(uint32_t offset, uint32_t size)
{
    FOR_EACH_REGION(region) {
        uint32_t base = offset_of_region(region);
        uint32_t start = MAX(offset, base), end = MIN(offset + size, base + size_of_region(region));
        if (start < end) brownout_flash_read(start, region->bytes + (start - base), end - start);
    }
}

void brownout_reserve_region(brownout_flash_region_t *region)
{
    region->next = regions;
    regions = region;
    refresh_regions(0, BROWNOUT_FLASH_SIZE);
}

static uint32_t offset_of_address(const void *address)
{
    FOR_EACH_REGION(region) {
        uint32_t within = (uintptr_t)address - (uintptr_t)region->bytes;
        if (within < size_of_region(region)) return offset_of_region(region) + within;
    }
    return (uintptr_t)address - CPU_FLASH_BASE;
}

static int program_range(uint32_t offset, const void *data, size_t size)
{
    int result = brownout_flash_write(offset, data, size);
    refresh_regions(offset, size);
    return result;
}

static int erase_range(uint32_t offset, size_t size)
{
    int result = brownout_flash_erase(offset, size);
    refresh_regions(offset, size);
    return result;
}

static uint32_t checked_page(unsigned page)
{
    if (page >= FLASHPAGE_NUMOF) {
        brownout_fail("there is no flash page %u; FLASHPAGE_NUMOF is %u", page, FLASHPAGE_NUMOF);
    }
    return offset_of_page(page);
}

BROWNOUT_WEAK size_t flashpage_size(unsigned page) { return offset_of_page(page + 1) - offset_of_page(page); }
BROWNOUT_WEAK void *flashpage_addr(unsigned page) { return (void *)(CPU_FLASH_BASE + offset_of_page(page)); }
BROWNOUT_WEAK unsigned flashpage_page(const void *addr) { return page_at_offset(offset_of_address(addr)); }

/* As on a part, nothing tells of a write or an erase that the cells do not take. */
BROWNOUT_WEAK void flashpage_erase(unsigned page) { erase_range(checked_page(page), flashpage_size(page)); }

BROWNOUT_WEAK void flashpage_write(void *target_addr, const void *data, size_t len)
{
    uint32_t offset = offset_of_address(target_addr);
    if (offset > BROWNOUT_FLASH_SIZE || len > BROWNOUT_FLASH_SIZE - offset) {
        brownout_fail("flashpage_write of %zu bytes at %p is not inside the flash", len, target_addr);
    }
    if (offset % FLASHPAGE_WRITE_BLOCK_ALIGNMENT || len % FLASHPAGE_WRITE_BLOCK_SIZE) {
        brownout_fail("flashpage_write of %zu bytes at %p is not in whole blocks of %u", len, target_addr,
                      FLASHPAGE_WRITE_BLOCK_SIZE);
    }
    program_range(offset, data, len);
}

BROWNOUT_WEAK void flashpage_write_page(unsigned page, const void *data)
{
    flashpage_erase(page);
    if (data) flashpage_write(flashpage_addr(page), data, flashpage_size(page));
}

BROWNOUT_WEAK void flashpage_read(unsigned page, void *data)
{
    brownout_copy(data, (void *)(CPU_FLASH_BASE + checked_page(page)), flashpage_size(page));
}

BROWNOUT_WEAK int flashpage_verify(unsigned page, const void *data)
{
    const void *stored = (void *)(CPU_FLASH_BASE + checked_page(page));
    return memcmp(stored, data, flashpage_size(page)) == 0 ? FLASHPAGE_OK : FLASHPAGE_NOMATCH;
}

BROWNOUT_WEAK int flashpage_write_and_verify(unsigned page, const void *data)
{
    flashpage_write_page(page, data);
    return flashpage_verify(page, data);
}
