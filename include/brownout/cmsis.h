/* The few names of Arm's CMSIS that flash code uses. No interrupt runs here, so masking them does nothing. */
#pragma once

#include <brownout/host.h>
#include <stdint.h>

#define __I volatile const
#define __O volatile
#define __IO volatile
#define __INLINE inline
#define __STATIC_INLINE static inline
#define __WEAK __attribute__((weak))
#define __USED __attribute__((used))
#define __PACKED __attribute__((packed))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))

static inline void __disable_irq(void) {}
static inline void __enable_irq(void) {}
static inline uint32_t __get_PRIMASK(void) { return 0; }
static inline void __set_PRIMASK(uint32_t mask) {}

#define __NOP() ((void)0)
#define __DSB() ((void)0)
#define __DMB() ((void)0)
#define __ISB() ((void)0)
#define NVIC_SystemReset() brownout_stop("calls NVIC_SystemReset")
