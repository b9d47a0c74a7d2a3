const struct device z_flash_device = {.name = DEVICE_DT_NAME(flash0)};

static struct flash_parameters parameters = {.caps.no_explicit_erase = !BROWNOUT_EXPLICIT_ERASE};

/* Zephyr calls the driver through the device, so a null one is a fault there too. */
static void check_device(const struct device *device)
{
    if (device != &z_flash_device) brownout_stop("gives the flash API a device that is null or not the flash");
}

int flash_read(const struct device *device, off_t offset, void *to, size_t size)
{
    check_device(device);
    return brownout_device_read(offset, to, size);
}

int flash_write(const struct device *device, off_t offset, const void *from, size_t size)
{
    check_device(device);
    return brownout_device_write(offset, from, size);
}

int flash_erase(const struct device *device, off_t offset, size_t size)
{
    check_device(device);
    return brownout_device_erase(offset, size);
}

int flash_fill(const struct device *device, uint8_t value, off_t offset, size_t size)
{
    check_device(device);
    return brownout_device_fill(offset, value, size);
}

int flash_flatten(const struct device *device, off_t offset, size_t size)
{
    if (BROWNOUT_EXPLICIT_ERASE) return flash_erase(device, offset, size);
    return flash_fill(device, BROWNOUT_ERASE_VALUE, offset, size);
}

int flash_copy(const struct device *source, off_t from, const struct device *target, off_t to, off_t size,
               uint8_t *buffer, size_t buffer_size)
{
    size_t step = ROUND_DOWN(buffer_size, BROWNOUT_WRITE_BLOCK);
    if (from < 0 || to < 0 || size < 0 || !buffer || step == 0 || labs(from - to) < size) return -EINVAL;
    int status = 0;
    for (off_t done = 0; done < size && status == 0; done += step) {
        size_t part = MIN(step, size - done);
        status = flash_read(source, from + done, buffer, part);
        if (status == 0) status = flash_write(target, to + done, buffer, part);
    }
    return status;
}

int flash_get_size(const struct device *device, uint64_t *size)
{
    *size = BROWNOUT_DEVICE_SIZE;
    return 0;
}

size_t flash_get_write_block_size(const struct device *device) { return BROWNOUT_WRITE_BLOCK; }
const struct flash_parameters *flash_get_parameters(const struct device *device) { return &parameters; }
size_t flash_get_page_count(const struct device *device) { return BROWNOUT_DEVICE_PAGE_COUNT; }

int flash_get_page_info_by_idx(const struct device *device, uint32_t index, struct flash_pages_info *page)
{
    if (index >= BROWNOUT_DEVICE_PAGE_COUNT) return -EINVAL;
    uint32_t start = brownout_device_page_offset(index);
    *page = (struct flash_pages_info){start, brownout_device_page_offset(index + 1) - start, index};
    return 0;
}

int flash_get_page_info_by_offs(const struct device *device, off_t offset, struct flash_pages_info *page)
{
    return flash_get_page_info_by_idx(device, brownout_device_page_at(offset), page);
}

void flash_page_foreach(const struct device *device, flash_page_cb visit, void *data)
{
    struct flash_pages_info page;
    for (uint32_t index = 0; flash_get_page_info_by_idx(device, index, &page) == 0 && visit(&page, data);) index++;
}

#define DEFINE_AREA(id, offset, size, label) struct flash_area z_flash_area_##id;
#define LIST_AREA(id, offset, size, label) &z_flash_area_##id,
#define DESCRIBE_AREA(id, offset, size, label) \
    z_flash_area_##id = (struct flash_area){id, 0, offset, size, &z_flash_device, label};
BROWNOUT_PARTITIONS(DEFINE_AREA)
static const struct flash_area *const areas[] = {BROWNOUT_PARTITIONS(LIST_AREA)};

BROWNOUT_AT_BOOT void describe_flash(void)
{
    parameters.write_block_size = BROWNOUT_WRITE_BLOCK;
    parameters.erase_value = BROWNOUT_ERASE_VALUE;
    BROWNOUT_PARTITIONS(DESCRIBE_AREA)
}

int flash_area_open(uint8_t id, const struct flash_area **area)
{
    ARRAY_FOR_EACH(areas, index) {
        if (areas[index]->fa_id != id) continue;
        *area = areas[index];
        return 0;
    }
    return -ENOENT;
}

void flash_area_close(const struct flash_area *area) {}

void flash_area_foreach(flash_area_cb_t visit, void *data)
{
    ARRAY_FOR_EACH(areas, index) visit(areas[index], data);
}

/* Even an empty access at the very end is outside. */
static bool is_inside(const struct flash_area *area, off_t offset, size_t size)
{
    return (size_t)offset < area->fa_size && size <= area->fa_size - offset;
}

int flash_area_read(const struct flash_area *area, off_t offset, void *to, size_t size)
{
    return is_inside(area, offset, size) ? flash_read(area->fa_dev, area->fa_off + offset, to, size) : -EINVAL;
}

int flash_area_write(const struct flash_area *area, off_t offset, const void *from, size_t size)
{
    return is_inside(area, offset, size) ? flash_write(area->fa_dev, area->fa_off + offset, from, size) : -EINVAL;
}

int flash_area_erase(const struct flash_area *area, off_t offset, size_t size)
{
    return is_inside(area, offset, size) ? flash_erase(area->fa_dev, area->fa_off + offset, size) : -EINVAL;
}

int flash_area_flatten(const struct flash_area *area, off_t offset, size_t size)
{
    return is_inside(area, offset, size) ? flash_flatten(area->fa_dev, area->fa_off + offset, size) : -EINVAL;
}

int flash_area_copy(const struct flash_area *source, off_t from, const struct flash_area *target, off_t to, off_t size,
                    uint8_t *buffer, size_t buffer_size)
{
    if (!is_inside(source, from, size) || !is_inside(target, to, size)) return -EINVAL;
    return flash_copy(source->fa_dev, source->fa_off + from, target->fa_dev, target->fa_off + to, size, buffer,
                      buffer_size);
}

uint32_t flash_area_align(const struct flash_area *area) { return BROWNOUT_WRITE_BLOCK; }
uint8_t flash_area_erased_val(const struct flash_area *area) { return BROWNOUT_ERASE_VALUE; }

/* A list that is too short is still filled. */
int flash_area_sectors(const struct flash_area *area, uint32_t *count, struct flash_sector *sectors)
{
    struct flash_pages_info page;
    uint32_t found = 0;
    for (size_t offset = 0; offset < area->fa_size; offset += page.size) {
        if (found == *count) return -ENOMEM;
        if (flash_get_page_info_by_offs(area->fa_dev, area->fa_off + offset, &page)) return -EINVAL;
        sectors[found++] = (struct flash_sector){offset, page.size};
    }
    *count = found;
    return 0;
}

int flash_area_get_sectors(int id, uint32_t *count, struct flash_sector *sectors)
{
    const struct flash_area *area;
    return flash_area_open(id, &area) ? -EINVAL : flash_area_sectors(area, count, sectors);
}
