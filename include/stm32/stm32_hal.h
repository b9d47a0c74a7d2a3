/* The flash calls of the STM32 HAL. It stands for the headers of every family, such as stm32f4xx_hal.h. */
#pragma once

#include <brownout/cmsis.h>
#include <stddef.h>

#define __weak __WEAK
#define __packed __PACKED
#define __RAM_FUNC
#define UNUSED(name) (void)(name)
#define assert_param(condition) ((condition) ? (void)0 : brownout_fail("assert_param(%s)", #condition))
#define SET_BIT(word, mask) ((word) |= (mask))
#define CLEAR_BIT(word, mask) ((word) &= ~(mask))
#define READ_BIT(word, mask) ((word) & (mask))
#define HAL_MAX_DELAY 0xffffffffU

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
typedef enum { RESET, SET } FlagStatus, ITStatus;
typedef enum { DISABLE, ENABLE } FunctionalState;
typedef enum { SUCCESS, ERROR } ErrorStatus;

#define FLASH_BASE BROWNOUT_DEVICE_ADDRESS
#define FLASH_SIZE BROWNOUT_DEVICE_SIZE
#define FLASH_END (FLASH_BASE + FLASH_SIZE - 1)
#define FLASH_PAGE_SIZE BROWNOUT_PAGE_SIZE
#define FLASH_SECTOR_TOTAL BROWNOUT_DEVICE_PAGE_COUNT
#define FLASH_TIMEOUT_VALUE 50000U

/* The banks are the two halves of the flash. */
#define FLASH_BANK_SIZE (FLASH_SIZE / 2)
#define FLASH_BANK_1 1U
#define FLASH_BANK_2 2U
#define FLASH_BANK_BOTH 3U

/* Each is the logarithm of its size. From a quad word up, the data is given by its address. */
#define FLASH_TYPEPROGRAM_BYTE 0U
#define FLASH_TYPEPROGRAM_HALFWORD 1U
#define FLASH_TYPEPROGRAM_WORD 2U
#define FLASH_TYPEPROGRAM_DOUBLEWORD 3U
#define FLASH_TYPEPROGRAM_QUADWORD 4U
#define FLASH_TYPEPROGRAM_FLASHWORD 5U
#define FLASH_TYPEPROGRAM_FAST 8U
#define FLASH_TYPEPROGRAM_FAST_AND_LAST FLASH_TYPEPROGRAM_FAST

#define FLASH_TYPEERASE_SECTORS 0U
#define FLASH_TYPEERASE_MASSERASE 1U
#define FLASH_TYPEERASE_MASS FLASH_TYPEERASE_MASSERASE
#define FLASH_TYPEERASE_PAGES 2U

enum { FLASH_VOLTAGE_RANGE_1, FLASH_VOLTAGE_RANGE_2, FLASH_VOLTAGE_RANGE_3, FLASH_VOLTAGE_RANGE_4 };

#define FLASH_SECTOR_0 0U
#define FLASH_SECTOR_1 1U
#define FLASH_SECTOR_2 2U
#define FLASH_SECTOR_3 3U
#define FLASH_SECTOR_4 4U
#define FLASH_SECTOR_5 5U
#define FLASH_SECTOR_6 6U
#define FLASH_SECTOR_7 7U
#define FLASH_SECTOR_8 8U
#define FLASH_SECTOR_9 9U
#define FLASH_SECTOR_10 10U
#define FLASH_SECTOR_11 11U
#define FLASH_SECTOR_12 12U
#define FLASH_SECTOR_13 13U
#define FLASH_SECTOR_14 14U
#define FLASH_SECTOR_15 15U
#define FLASH_SECTOR_16 16U
#define FLASH_SECTOR_17 17U
#define FLASH_SECTOR_18 18U
#define FLASH_SECTOR_19 19U
#define FLASH_SECTOR_20 20U
#define FLASH_SECTOR_21 21U
#define FLASH_SECTOR_22 22U
#define FLASH_SECTOR_23 23U

/* The names of the first HAL releases. */
#define TYPEPROGRAM_BYTE FLASH_TYPEPROGRAM_BYTE
#define TYPEPROGRAM_HALFWORD FLASH_TYPEPROGRAM_HALFWORD
#define TYPEPROGRAM_WORD FLASH_TYPEPROGRAM_WORD
#define TYPEPROGRAM_DOUBLEWORD FLASH_TYPEPROGRAM_DOUBLEWORD
#define TYPEERASE_SECTORS FLASH_TYPEERASE_SECTORS
#define TYPEERASE_PAGES FLASH_TYPEERASE_PAGES
#define TYPEERASE_MASSERASE FLASH_TYPEERASE_MASSERASE
#define VOLTAGE_RANGE_1 FLASH_VOLTAGE_RANGE_1
#define VOLTAGE_RANGE_2 FLASH_VOLTAGE_RANGE_2
#define VOLTAGE_RANGE_3 FLASH_VOLTAGE_RANGE_3
#define VOLTAGE_RANGE_4 FLASH_VOLTAGE_RANGE_4

/* Status flags. A refused write raises PROGERR, and anything while the flash is locked raises PGSERR. */
#define FLASH_FLAG_EOP (1U << 0)
#define FLASH_FLAG_OPERR (1U << 1)
#define FLASH_FLAG_PROGERR (1U << 3)
#define FLASH_FLAG_WRPERR (1U << 4)
#define FLASH_FLAG_PGAERR (1U << 5)
#define FLASH_FLAG_SIZERR (1U << 6)
#define FLASH_FLAG_PGSERR (1U << 7)
#define FLASH_FLAG_MISERR (1U << 8)
#define FLASH_FLAG_FASTERR (1U << 9)
#define FLASH_FLAG_RDERR (1U << 14)
#define FLASH_FLAG_OPTVERR (1U << 15)
#define FLASH_FLAG_BSY (1U << 16)
#define FLASH_FLAG_PGERR FLASH_FLAG_PROGERR
#define FLASH_FLAG_PGPERR FLASH_FLAG_SIZERR
#define FLASH_FLAG_ALL_ERRORS 0xc3faU
#define HAL_FLASH_ERROR_NONE 0U

extern uint32_t brownout_stm32_flags;
#define __HAL_FLASH_GET_FLAG(mask) ((brownout_stm32_flags & (mask)) != 0)
#define __HAL_FLASH_CLEAR_FLAG(mask) ((void)(brownout_stm32_flags &= ~(mask)))

/* There are no caches. */
#define __HAL_FLASH_DATA_CACHE_ENABLE() ((void)0)
#define __HAL_FLASH_DATA_CACHE_DISABLE() ((void)0)
#define __HAL_FLASH_DATA_CACHE_RESET() ((void)0)
#define __HAL_FLASH_INSTRUCTION_CACHE_ENABLE() ((void)0)
#define __HAL_FLASH_INSTRUCTION_CACHE_DISABLE() ((void)0)
#define __HAL_FLASH_INSTRUCTION_CACHE_RESET() ((void)0)

/* A family has one name of each union, and its code sets only that. */
typedef struct {
    uint32_t TypeErase;
    uint32_t Banks;
    union {
        uint32_t Sector, Page, PageAddress;
    };
    union {
        uint32_t NbSectors, NbPages;
    };
    uint32_t VoltageRange;
} FLASH_EraseInitTypeDef;

HAL_StatusTypeDef HAL_FLASH_Unlock(void);
HAL_StatusTypeDef HAL_FLASH_Lock(void);
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data);
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *failed);
uint32_t HAL_FLASH_GetError(void);
HAL_StatusTypeDef FLASH_WaitForLastOperation(uint32_t timeout);
void FLASH_Erase_Sector(uint32_t sector, uint8_t voltage_range);

/* Time passes only in a delay, and by a millisecond at each look. */
void HAL_Delay(uint32_t milliseconds);
uint32_t HAL_GetTick(void);
