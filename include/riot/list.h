/* A singly linked list. Its head is a node that holds nothing. */
#pragma once

#include <stddef.h>

typedef struct list_node {
    struct list_node *next;
} list_node_t;

static inline void list_add(list_node_t *after, list_node_t *node)
{
    node->next = after->next;
    after->next = node;
}

static inline list_node_t *list_remove_head(list_node_t *list)
{
    list_node_t *first = list->next;
    if (first) list->next = first->next;
    return first;
}

static inline list_node_t *list_remove(list_node_t *list, list_node_t *node)
{
    while (list->next && list->next != node) list = list->next;
    return list_remove_head(list);
}
