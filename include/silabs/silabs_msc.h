/* The flash controller of Silicon Labs. It stands for sl_hal_msc.h, em_msc.h and the headers that go with them. */
#pragma once

#include <brownout/cmsis.h>
#include <stdbool.h>
#include <stddef.h>

#define FLASH_BASE BROWNOUT_DEVICE_ADDRESS
#define FLASH_SIZE BROWNOUT_DEVICE_SIZE
#define FLASH_PAGE_SIZE BROWNOUT_PAGE_SIZE
#define USERDATA_BASE 0x0fe00000UL
#define USERDATA_SIZE 0x400UL
#define MSC_COUNT 1

#define MSC_STATUS_BUSY (1UL << 0)
#define MSC_STATUS_LOCKED (1UL << 1)
#define MSC_STATUS_INVADDR (1UL << 2)
#define MSC_STATUS_WDATAREADY (1UL << 3)
#define MSC_STATUS_PENDING (1UL << 5)
#define MSC_STATUS_REGLOCK (1UL << 16)
#define MSC_IF_ERASE (1UL << 0)
#define MSC_IF_WRITE (1UL << 1)
#define MSC_IEN_ERASE MSC_IF_ERASE
#define MSC_IEN_WRITE MSC_IF_WRITE
#define MSC_MISCLOCKWORD_MELOCKBIT (1UL << 0)
#define MSC_MISCLOCKWORD_UDLOCKBIT (1UL << 4)

/* The board's functions return whole words, so a status is one even where enums are short. */
typedef int32_t sl_hal_msc_status_t;
enum { SL_HAL_MSC_OK, SL_HAL_MSC_INVALID_ADDR, SL_HAL_MSC_LOCKED, SL_HAL_MSC_TIMEOUT, SL_HAL_MSC_UNALIGNED };

typedef struct {
    bool dout_buf_en;
} sl_hal_msc_exec_config_t;
#define SL_HAL_MSC_EXEC_CONFIG_DEFAULT {false}
#define SL_HAL_MSC_CODE_RAM

void sl_hal_msc_init(void);
sl_hal_msc_status_t sl_hal_msc_wait_status(uint32_t mask, uint32_t value);
sl_hal_msc_status_t sl_hal_msc_erase_page(uint32_t *address);
sl_hal_msc_status_t sl_hal_msc_mass_erase(void);
sl_hal_msc_status_t sl_hal_msc_write_burst(uint32_t address, const uint32_t *data, uint32_t size);
sl_hal_msc_status_t sl_hal_msc_write_word(uint32_t *address, const void *data, uint32_t size);
sl_hal_msc_status_t sl_hal_msc_write_word_dma(uint32_t channel, uint32_t *address, const void *data, uint32_t size);

void sl_hal_msc_lock(void);
void sl_hal_msc_unlock(void);
bool sl_hal_msc_is_locked(void);
void sl_hal_msc_lock_page(uint32_t page);
bool sl_hal_msc_page_is_locked(uint32_t page);
void sl_hal_msc_set_misc_lock_word(uint32_t value);
uint32_t sl_hal_msc_get_misc_lock_word(void);
uint32_t sl_hal_msc_get_size_userdata(void);
void sl_hal_msc_set_readctrl(uint32_t value);
uint32_t sl_hal_msc_get_readctrl(void);
void sl_hal_msc_set_exec_config(const sl_hal_msc_exec_config_t *config);

/* The flags can be polled, but no handler is called. */
void sl_hal_msc_enable_interrupts(uint32_t flags);
void sl_hal_msc_disable_interrupts(uint32_t flags);
void sl_hal_msc_set_pending_interrupts(uint32_t flags);
void sl_hal_msc_clear_interrupts(uint32_t flags);
uint32_t sl_hal_msc_get_pending_interrupts(void);
uint32_t sl_hal_msc_get_enabled_pending_interrupts(void);

/* The older emlib, whose statuses are the same but negative. */
typedef enum {
    mscReturnOk = 0,
    mscReturnInvalidAddr = -1,
    mscReturnLocked = -2,
    mscReturnTimeOut = -3,
    mscReturnUnaligned = -4,
} MSC_Status_TypeDef;

static inline void MSC_Init(void) { sl_hal_msc_init(); }
static inline void MSC_Deinit(void) { sl_hal_msc_lock(); }
static inline MSC_Status_TypeDef MSC_ErasePage(uint32_t *address) { return -sl_hal_msc_erase_page(address); }
static inline MSC_Status_TypeDef MSC_MassErase(void) { return -sl_hal_msc_mass_erase(); }

static inline MSC_Status_TypeDef MSC_WriteWord(uint32_t *address, const void *data, uint32_t size)
{
    return -sl_hal_msc_write_word(address, data, size);
}

static inline MSC_Status_TypeDef MSC_WriteWordDma(int channel, uint32_t *address, const void *data, uint32_t size)
{
    return -sl_hal_msc_write_word_dma(channel, address, data, size);
}

#define MSC_WriteWordFast MSC_WriteWord

/* Clocks are always on, and no interrupt runs. */
#define CMU_ClockEnable(clock, is_enabled) ((void)0)
#define sl_clock_manager_enable_bus_clock(clock) ({ 0; })
#define CORE_DECLARE_IRQ_STATE
#define CORE_ENTER_ATOMIC() ((void)0)
#define CORE_EXIT_ATOMIC() ((void)0)
#define CORE_ENTER_CRITICAL() ((void)0)
#define CORE_EXIT_CRITICAL() ((void)0)
#define CORE_ATOMIC_SECTION(...) { __VA_ARGS__ }
#define CORE_CRITICAL_SECTION(...) { __VA_ARGS__ }

#define EFM_ASSERT(condition) ((condition) ? (void)0 : brownout_fail("EFM_ASSERT(%s)", #condition))
#define SL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SL_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SL_WEAK __WEAK
#define SL_ATTRIBUTE_PACKED __PACKED
#define SL_ATTRIBUTE_ALIGN(bytes) __ALIGNED(bytes)
