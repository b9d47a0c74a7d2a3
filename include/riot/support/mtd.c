/* The calls on any MTD: they check the range, and split it for the driver. */

static bool has_driver(const mtd_dev_t *mtd) { return mtd && mtd->driver; }
static uint32_t sector_size_of(const mtd_dev_t *mtd) { return mtd->pages_per_sector * mtd->page_size; }

static uint64_t address_of(const mtd_dev_t *mtd, uint32_t page, uint32_t offset)
{
    return (uint64_t)page * mtd->page_size + offset;
}

static int check_range(const mtd_dev_t *mtd, uint32_t page, uint32_t offset, uint32_t size)
{
    if (!has_driver(mtd)) return -ENODEV;
    return address_of(mtd, page, offset) + size > (uint64_t)mtd->sector_count * sector_size_of(mtd) ? -EOVERFLOW : 0;
}

typedef int (*page_transfer_t)(mtd_dev_t *mtd, void *buffer, uint32_t page, uint32_t offset, uint32_t size);

static int transfer_all(mtd_dev_t *mtd, page_transfer_t transfer, char *buffer, uint64_t address, uint32_t size)
{
    if (!transfer) return -ENOTSUP;
    for (uint32_t done = 0; done < size;) {
        uint64_t next = address + done;
        int count = transfer(mtd, buffer + done, next / mtd->page_size, next % mtd->page_size, size - done);
        if (count < 0) return count;
        done += count;
    }
    return 0;
}

BROWNOUT_WEAK int mtd_init(mtd_dev_t *mtd)
{
    if (!has_driver(mtd)) return -ENODEV;
    return mtd->driver->init ? mtd->driver->init(mtd) : -ENOTSUP;
}

BROWNOUT_WEAK int mtd_read_page(mtd_dev_t *mtd, void *dest, uint32_t page, uint32_t offset, uint32_t size)
{
    int result = check_range(mtd, page, offset, size);
    if (result < 0) return result;
    uint64_t address = address_of(mtd, page, offset);
    if (!mtd->driver->read_page && mtd->driver->read) return mtd->driver->read(mtd, dest, address, size);
    return transfer_all(mtd, mtd->driver->read_page, dest, address, size);
}

BROWNOUT_WEAK int mtd_read(mtd_dev_t *mtd, void *dest, uint32_t addr, uint32_t count)
{
    if (check_range(mtd, 0, addr, count) == 0 && mtd->driver->read) return mtd->driver->read(mtd, dest, addr, count);
    return mtd_read_page(mtd, dest, 0, addr, count);
}

BROWNOUT_WEAK int mtd_write_page_raw(mtd_dev_t *mtd, const void *src, uint32_t page, uint32_t offset, uint32_t size)
{
    int result = check_range(mtd, page, offset, size);
    if (result < 0) return result;
    page_transfer_t write = (page_transfer_t)mtd->driver->write_page;
    return transfer_all(mtd, write, (char *)src, address_of(mtd, page, offset), size);
}

BROWNOUT_WEAK int mtd_write(mtd_dev_t *mtd, const void *src, uint32_t addr, uint32_t count)
{
    return mtd_write_page_raw(mtd, src, 0, addr, count);
}

BROWNOUT_WEAK int mtd_erase_sector(mtd_dev_t *mtd, uint32_t sector, uint32_t num)
{
    if (!has_driver(mtd)) return -ENODEV;
    if ((uint64_t)sector + num > mtd->sector_count) return -EOVERFLOW;
    if (mtd->driver->erase_sector) return mtd->driver->erase_sector(mtd, sector, num);
    if (!mtd->driver->erase) return -ENOTSUP;
    return mtd->driver->erase(mtd, sector * sector_size_of(mtd), num * sector_size_of(mtd));
}

BROWNOUT_WEAK int mtd_erase(mtd_dev_t *mtd, uint32_t addr, uint32_t count)
{
    if (!has_driver(mtd)) return -ENODEV;
    if (mtd->driver->erase) return mtd->driver->erase(mtd, addr, count);
    uint32_t sector_size = sector_size_of(mtd);
    if (addr % sector_size || count % sector_size) return -EOVERFLOW;
    return mtd_erase_sector(mtd, addr / sector_size, count / sector_size);
}

static bool needs_erase(const mtd_dev_t *mtd) { return !(mtd->driver->flags & MTD_DRIVER_FLAG_DIRECT_WRITE); }

BROWNOUT_WEAK int mtd_write_sector(mtd_dev_t *mtd, const void *src, uint32_t sector, uint32_t num)
{
    int result = needs_erase(mtd) ? mtd_erase_sector(mtd, sector, num) : 0;
    if (result < 0) return result;
    return mtd_write_page_raw(mtd, src, sector * mtd->pages_per_sector, 0, num * sector_size_of(mtd));
}

BROWNOUT_WEAK int mtd_write_page(mtd_dev_t *mtd, const void *src, uint32_t page, uint32_t offset, uint32_t size)
{
    int result = check_range(mtd, page, offset, size);
    if (result < 0) return result;
    if (!needs_erase(mtd)) return mtd_write_page_raw(mtd, src, page, offset, size);
    uint32_t sector_size = sector_size_of(mtd);
    if (!mtd->work_area && !(mtd->work_area = malloc(sector_size))) return -ENOMEM;
    for (uint32_t done = 0; done < size && result >= 0;) {
        uint64_t address = address_of(mtd, page, offset) + done;
        uint32_t sector = address / sector_size, start = address % sector_size;
        uint32_t count = MIN(size - done, sector_size - start);
        result = mtd_read_page(mtd, mtd->work_area, sector * mtd->pages_per_sector, 0, sector_size);
        memcpy((char *)mtd->work_area + start, (const char *)src + done, count);
        if (result >= 0) result = mtd_write_sector(mtd, mtd->work_area, sector, 1);
        done += count;
    }
    return result;
}

BROWNOUT_WEAK int mtd_power(mtd_dev_t *mtd, enum mtd_power_state power)
{
    if (!has_driver(mtd)) return -ENODEV;
    return mtd->driver->power ? mtd->driver->power(mtd, power) : -ENOTSUP;
}

extern mtd_dev_t *mtd1 BROWNOUT_WEAK, *mtd2 BROWNOUT_WEAK, *mtd3 BROWNOUT_WEAK;
static mtd_dev_t **const mtd_slots[] = { &mtd0, &mtd1, &mtd2, &mtd3 };

unsigned brownout_mtd_count(void)
{
    unsigned count = 0;
    while (count < ARRAY_SIZE(mtd_slots) && mtd_slots[count]) count++;
    return count;
}

BROWNOUT_WEAK mtd_dev_t *mtd_dev_get(unsigned idx)
{
    if (idx >= MTD_NUMOF) brownout_fail("there is no MTD %u; MTD_NUMOF is %u", idx, MTD_NUMOF);
    return *mtd_slots[idx];
}
