/*
 * Arrays whose entries come from many files. Entries stand in the order of linking, whatever their priority, and the
 * linker drops one that is static.
 */
#pragma once

#include "compiler_hints.h"

#define XFA(type, name, priority) __attribute__((used, section("xfa_" #name))) _Alignas(type) type
#define XFA_USE(type, name)                                             \
    extern type name[] __asm__("__start_xfa_" #name) __attribute__((weak)); \
    extern type name##_end[] __asm__("__stop_xfa_" #name) __attribute__((weak))
#define XFA_INIT(type, name) XFA_USE(type, name)
#define XFA_LEN(type, name) (((uintptr_t)name##_end - (uintptr_t)name) / sizeof(type))
#define XFA_ADD_PTR(array, priority, name, entry) \
    XFA(__typeof__(entry), array, priority) array##_##priority##_##name = entry

#define XFA_CONST XFA
#define XFA_USE_CONST XFA_USE
#define XFA_INIT_CONST XFA_INIT
