/* The items come in the order of linking, where Zephyr sorts them by name. */
#pragma once

#define STRUCT_SECTION_ITERABLE(type, name) struct type name __attribute__((used, section("list_" #type)))

/* The linker defines these two only if the list has an item. */
#define Z_SECTION_EDGE(edge, type) \
    ({ \
        extern struct type edge##_list_##type[] __attribute__((weak)); \
        edge##_list_##type; \
    })
#define STRUCT_SECTION_START(type) Z_SECTION_EDGE(__start, type)
#define STRUCT_SECTION_END(type) Z_SECTION_EDGE(__stop, type)

#define STRUCT_SECTION_FOREACH(type, item) \
    for (struct type *item = STRUCT_SECTION_START(type); item < STRUCT_SECTION_END(type); item++)
#define STRUCT_SECTION_GET(type, index, to) (*(to) = &STRUCT_SECTION_START(type)[index])
#define STRUCT_SECTION_COUNT(type, to) (*(to) = STRUCT_SECTION_END(type) - STRUCT_SECTION_START(type))
