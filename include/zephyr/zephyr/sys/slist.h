#pragma once

#include <zephyr/sys/util.h>

typedef struct _snode {
    struct _snode *next;
} sys_snode_t;

typedef struct _slist {
    sys_snode_t *head;
    sys_snode_t *tail;
} sys_slist_t;

#define SYS_SLIST_STATIC_INIT(list) {NULL, NULL}

static inline void sys_slist_init(sys_slist_t *list) { list->head = list->tail = NULL; }
static inline bool sys_slist_is_empty(const sys_slist_t *list) { return !list->head; }
static inline sys_snode_t *sys_slist_peek_head(const sys_slist_t *list) { return list->head; }
static inline sys_snode_t *sys_slist_peek_tail(const sys_slist_t *list) { return list->tail; }
static inline sys_snode_t *sys_slist_peek_next(const sys_snode_t *node) { return node ? node->next : NULL; }

static inline void sys_slist_insert(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node)
{
    sys_snode_t **link = before ? &before->next : &list->head;
    node->next = *link;
    *link = node;
    if (!node->next) list->tail = node;
}

static inline void sys_slist_remove(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node)
{
    *(before ? &before->next : &list->head) = node->next;
    if (list->tail == node) list->tail = before;
    node->next = NULL;
}

static inline void sys_slist_prepend(sys_slist_t *list, sys_snode_t *node) { sys_slist_insert(list, NULL, node); }
static inline void sys_slist_append(sys_slist_t *list, sys_snode_t *node) { sys_slist_insert(list, list->tail, node); }

static inline sys_snode_t *sys_slist_get(sys_slist_t *list)
{
    sys_snode_t *node = list->head;
    if (node) sys_slist_remove(list, NULL, node);
    return node;
}

static inline bool sys_slist_find(const sys_slist_t *list, const sys_snode_t *wanted, sys_snode_t **before)
{
    sys_snode_t *last = NULL, *node = list->head;
    for (; node && node != wanted; node = node->next) last = node;
    if (before) *before = last;
    return node != NULL;
}

static inline bool sys_slist_find_and_remove(sys_slist_t *list, sys_snode_t *node)
{
    sys_snode_t *before;
    if (!sys_slist_find(list, node, &before)) return false;
    sys_slist_remove(list, before, node);
    return true;
}

static inline size_t sys_slist_len(const sys_slist_t *list)
{
    size_t length = 0;
    for (sys_snode_t *node = list->head; node; node = node->next) length++;
    return length;
}

#define SYS_SLIST_CONTAINER(node, item, field) ((node) ? CONTAINER_OF(node, __typeof__(*(item)), field) : NULL)
#define SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, field) SYS_SLIST_CONTAINER((list)->head, item, field)
#define SYS_SLIST_PEEK_TAIL_CONTAINER(list, item, field) SYS_SLIST_CONTAINER((list)->tail, item, field)
#define SYS_SLIST_PEEK_NEXT_CONTAINER(item, field) \
    ((item) ? SYS_SLIST_CONTAINER((item)->field.next, item, field) : NULL)

#define SYS_SLIST_FOR_EACH_NODE(list, node) for (node = (list)->head; node; node = (node)->next)
#define SYS_SLIST_FOR_EACH_NODE_SAFE(list, node, later) \
    for (node = (list)->head; later = sys_slist_peek_next(node), node; node = later)
#define SYS_SLIST_FOR_EACH_CONTAINER(list, item, field) \
    for (item = SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, field); item; \
         item = SYS_SLIST_PEEK_NEXT_CONTAINER(item, field))
#define SYS_SLIST_FOR_EACH_CONTAINER_SAFE(list, item, later, field) \
    for (item = SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, field); \
         later = SYS_SLIST_PEEK_NEXT_CONTAINER(item, field), item; item = later)
