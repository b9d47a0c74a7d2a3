#include <brownout/device.h>
#include <stdbool.h>

#include "stm32_hal.h"

#define NO_FAILED_PAGE 0xffffffffU

uint32_t brownout_stm32_flags;
static uint32_t last_error;
static uint32_t ticks;
static bool is_unlocked;

/* Ends an operation. `error` is its flag, or 0. */
static HAL_StatusTypeDef finish(uint32_t error)
{
    last_error = error;
    brownout_stm32_flags |= error;
    return error ? HAL_ERROR : HAL_OK;
}

HAL_StatusTypeDef HAL_FLASH_Unlock(void)
{
    is_unlocked = true;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_FLASH_Lock(void)
{
    is_unlocked = false;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data)
{
    uint32_t size = 1U << type;
    if (!is_unlocked) return finish(FLASH_FLAG_PGSERR);
    if (address % size != 0) return finish(FLASH_FLAG_PGAERR);
    const void *from = size > sizeof data ? (const void *)(uintptr_t)data : &data;
    return finish(brownout_device_write(address - FLASH_BASE, from, size) ? FLASH_FLAG_PROGERR : 0);
}

static HAL_StatusTypeDef erase_page(uint32_t page)
{
    if (!is_unlocked) return finish(FLASH_FLAG_PGSERR);
    uint32_t start = brownout_device_page_offset(page), end = brownout_device_page_offset(page + 1);
    return finish(start >= end || brownout_device_erase(start, end - start) ? FLASH_FLAG_WRPERR : 0);
}

HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *failed)
{
    uint32_t second_bank = brownout_device_page_at(FLASH_BANK_SIZE);
    uint32_t first = request->Page, count = request->NbPages;
    /* No flash has so many pages that a page's number could be taken for its address. */
    bool is_by_address = request->TypeErase != FLASH_TYPEERASE_MASSERASE && first >= FLASH_SECTOR_TOTAL;
    bool is_in_second_bank = request->Banks == FLASH_BANK_2;
    if (request->TypeErase == FLASH_TYPEERASE_MASSERASE) {
        first = is_in_second_bank ? second_bank : 0;
        count = FLASH_SECTOR_TOTAL - first;
    } else if (is_by_address) {
        first = brownout_device_page_at(request->PageAddress - FLASH_BASE);
    } else if (request->TypeErase == FLASH_TYPEERASE_PAGES && is_in_second_bank && first < second_bank) {
        first += second_bank;
    }
    for (uint32_t done = 0; done < count; done++) {
        if (erase_page(first + done) == HAL_OK) continue;
        *failed = request->Page + done * (is_by_address ? FLASH_PAGE_SIZE : 1);
        return HAL_ERROR;
    }
    *failed = NO_FAILED_PAGE;
    return HAL_OK;
}

void FLASH_Erase_Sector(uint32_t sector, uint8_t voltage_range) { erase_page(sector); }
uint32_t HAL_FLASH_GetError(void) { return last_error; }
HAL_StatusTypeDef FLASH_WaitForLastOperation(uint32_t timeout) { return last_error ? HAL_ERROR : HAL_OK; }

BROWNOUT_WEAK void HAL_Delay(uint32_t milliseconds)
{
    ticks += milliseconds;
    for (uint32_t seconds = milliseconds / 1000; seconds > 0; seconds--) brownout_sleep(1000000);
    brownout_sleep(milliseconds % 1000 * 1000);
}

BROWNOUT_WEAK uint32_t HAL_GetTick(void) { return ticks++; }
