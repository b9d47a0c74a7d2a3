/* A circular list. Its head points to the last node, whose successor is the first. */
#pragma once

#include <stdbool.h>

#include "list.h"

typedef list_node_t clist_node_t;

static inline bool clist_is_empty(const clist_node_t *list) { return !list->next; }
static inline clist_node_t *clist_rpeek(const clist_node_t *list) { return list->next; }
static inline clist_node_t *clist_lpeek(const clist_node_t *list) { return list->next ? list->next->next : NULL; }
static inline void clist_lpoprpush(clist_node_t *list) { list->next = clist_lpeek(list); }

static inline void clist_lpush(clist_node_t *list, clist_node_t *node)
{
    if (list->next) list_add(list->next, node);
    else list->next = node->next = node;
}

static inline void clist_rpush(clist_node_t *list, clist_node_t *node)
{
    clist_lpush(list, node);
    list->next = node;
}

static inline clist_node_t *clist_find_before(const clist_node_t *list, const clist_node_t *node)
{
    for (clist_node_t *before = list->next; before; before = before->next) {
        if (before->next == node) return before;
        if (before->next == list->next) break;
    }
    return NULL;
}

static inline clist_node_t *clist_find(const clist_node_t *list, const clist_node_t *node)
{
    return clist_find_before(list, node) ? (clist_node_t *)node : NULL;
}

static inline clist_node_t *clist_remove(clist_node_t *list, clist_node_t *node)
{
    clist_node_t *before = clist_find_before(list, node);
    if (!before) return NULL;
    if (node == list->next) list->next = before == node ? NULL : before;
    return list_remove_head(before);
}

static inline clist_node_t *clist_lpop(clist_node_t *list) { return clist_remove(list, clist_lpeek(list)); }
static inline clist_node_t *clist_rpop(clist_node_t *list) { return clist_remove(list, clist_rpeek(list)); }

/* Stops at the first node for which `visit` is not 0, and gives that node. */
static inline clist_node_t *clist_foreach(clist_node_t *list, int (*visit)(clist_node_t *, void *), void *arg)
{
    for (clist_node_t *node = clist_lpeek(list); node; node = node == list->next ? NULL : node->next) {
        if (visit(node, arg)) return node;
    }
    return NULL;
}

static inline size_t clist_count(clist_node_t *list)
{
    size_t count = 0;
    for (clist_node_t *node = clist_lpeek(list); node; node = node == list->next ? NULL : node->next) count++;
    return count;
}
