/* The board's partition as MTD 0, mtd_flashpage and mtd_mapper. */

/* The largest power of two that divides a sector, up to the usual 256. */
#define BOARD_MTD_PAGE_SIZE MIN(BROWNOUT_PAGE_SIZE & -BROWNOUT_PAGE_SIZE, MAX(256, BROWNOUT_WRITE_BLOCK))
#define BOARD_MTD_FLAGS (BROWNOUT_EXPLICIT_ERASE ? 0 : MTD_DRIVER_FLAG_DIRECT_WRITE)

static bool is_powered_down;

static int board_mtd_init(mtd_dev_t *mtd) { return 0; }

static int board_mtd_power(mtd_dev_t *mtd, enum mtd_power_state power)
{
    is_powered_down = power == MTD_POWER_DOWN;
    return 0;
}

static int board_mtd_read(mtd_dev_t *mtd, void *to, uint32_t address, uint32_t size)
{
    return is_powered_down ? -EIO : brownout_flash_read(address, to, size);
}

static int board_mtd_write(mtd_dev_t *mtd, const void *from, uint32_t page, uint32_t offset, uint32_t size)
{
    size = MIN(size, mtd->page_size - offset);
    int result = is_powered_down ? -EIO : program_range(address_of(mtd, page, offset), from, size);
    return result < 0 ? result : (int)size;
}

static int board_mtd_erase(mtd_dev_t *mtd, uint32_t sector, uint32_t count)
{
    return is_powered_down ? -EIO : erase_range(sector * sector_size_of(mtd), count * sector_size_of(mtd));
}

static const mtd_desc_t board_mtd_driver = {
    .init = board_mtd_init,
    .read = board_mtd_read,
    .write_page = board_mtd_write,
    .erase_sector = board_mtd_erase,
    .power = board_mtd_power,
    .flags = BOARD_MTD_FLAGS,
};

static mtd_dev_t board_mtd = { .driver = &board_mtd_driver };

BROWNOUT_AT_BOOT void describe_board_mtd(void)
{
    board_mtd.sector_count = BROWNOUT_FLASH_SIZE / BROWNOUT_PAGE_SIZE;
    board_mtd.pages_per_sector = BROWNOUT_PAGE_SIZE / BOARD_MTD_PAGE_SIZE;
    board_mtd.page_size = BOARD_MTD_PAGE_SIZE;
    board_mtd.write_size = BROWNOUT_WRITE_BLOCK;
}

BROWNOUT_WEAK mtd_dev_t *mtd0 = &board_mtd;

#ifdef FLASHPAGE_SIZE
static uint32_t paged_offset(mtd_dev_t *mtd, uint32_t page, uint32_t offset)
{
    return address_of(mtd, ((mtd_flashpage_t *)mtd)->offset + page, offset);
}

static int paged_init(mtd_dev_t *mtd)
{
    uint32_t start = paged_offset(mtd, 0, 0);
    assert(sector_size_of(mtd) == FLASHPAGE_SIZE);
    assert(start % FLASHPAGE_SIZE == 0 && start / FLASHPAGE_SIZE + mtd->sector_count <= FLASHPAGE_NUMOF);
    return 0;
}

static int paged_read(mtd_dev_t *mtd, void *to, uint32_t page, uint32_t offset, uint32_t size)
{
    brownout_copy(to, (void *)(CPU_FLASH_BASE + paged_offset(mtd, page, offset)), size);
    return size;
}

static int paged_write(mtd_dev_t *mtd, const void *from, uint32_t page, uint32_t offset, uint32_t size)
{
    uint8_t block[FLASHPAGE_WRITE_BLOCK_SIZE];
    uint32_t start = paged_offset(mtd, page, offset), lead = start % sizeof block;
    uint8_t *target = (uint8_t *)CPU_FLASH_BASE + start - lead;
    size = MIN(size, FLASHPAGE_SIZE - start % FLASHPAGE_SIZE);
    if (lead == 0 && size >= sizeof block && (uintptr_t)from % FLASHPAGE_WRITE_BLOCK_ALIGNMENT == 0) {
        size -= size % sizeof block;
        flashpage_write(target, from, size);
        return size;
    }
    size = MIN(size, sizeof block - lead);
    brownout_copy(block, target, sizeof block);
    memcpy(block + lead, from, size);
    flashpage_write(target, block, sizeof block);
    return size;
}

static int paged_erase(mtd_dev_t *mtd, uint32_t sector, uint32_t count)
{
    unsigned first = paged_offset(mtd, 0, 0) / FLASHPAGE_SIZE + sector;
    for (unsigned page = first; page < first + count; page++) flashpage_erase(page);
    return 0;
}

BROWNOUT_WEAK const mtd_desc_t mtd_flashpage_driver = {
    .init = paged_init,
    .read_page = paged_read,
    .write_page = paged_write,
    .erase_sector = paged_erase,
};
#endif

static mtd_mapper_region_t *region_of(mtd_dev_t *mtd) { return (mtd_mapper_region_t *)mtd; }

static uint32_t parent_page(mtd_dev_t *mtd, uint32_t page)
{
    return region_of(mtd)->sector * region_of(mtd)->parent->mtd->pages_per_sector + page;
}

static mtd_dev_t *lock_parent(mtd_dev_t *mtd)
{
    mutex_lock(&region_of(mtd)->parent->lock);
    return region_of(mtd)->parent->mtd;
}

static int unlock_parent(mtd_dev_t *mtd, int result, int success)
{
    mutex_unlock(&region_of(mtd)->parent->lock);
    return result < 0 ? result : success;
}

/* Figures that are left 0 are the parent's. */
static int mapped_init(mtd_dev_t *mtd)
{
    mtd_mapper_parent_t *shared = region_of(mtd)->parent;
    mtd_dev_t *parent = lock_parent(mtd);
    int result = shared->init ? 0 : mtd_init(parent);
    shared->init = true;
    if (!mtd->page_size) mtd->page_size = parent->page_size;
    if (!mtd->pages_per_sector) mtd->pages_per_sector = parent->pages_per_sector;
    if (!mtd->sector_count) mtd->sector_count = parent->sector_count - region_of(mtd)->sector;
    if (!mtd->write_size) mtd->write_size = parent->write_size;
    assert(mtd->page_size == parent->page_size && mtd->pages_per_sector == parent->pages_per_sector);
    assert(region_of(mtd)->sector + mtd->sector_count <= parent->sector_count);
    return unlock_parent(mtd, result, 0);
}

static int mapped_read(mtd_dev_t *mtd, void *to, uint32_t page, uint32_t offset, uint32_t size)
{
    return unlock_parent(mtd, mtd_read_page(lock_parent(mtd), to, parent_page(mtd, page), offset, size), size);
}

static int mapped_write(mtd_dev_t *mtd, const void *from, uint32_t page, uint32_t offset, uint32_t size)
{
    return unlock_parent(mtd, mtd_write_page_raw(lock_parent(mtd), from, parent_page(mtd, page), offset, size), size);
}

static int mapped_erase(mtd_dev_t *mtd, uint32_t sector, uint32_t count)
{
    return unlock_parent(mtd, mtd_erase_sector(lock_parent(mtd), region_of(mtd)->sector + sector, count), 0);
}

BROWNOUT_WEAK const mtd_desc_t mtd_mapper_driver = {
    .init = mapped_init,
    .read_page = mapped_read,
    .write_page = mapped_write,
    .erase_sector = mapped_erase,
};
