/* Blocks have sizes that are powers of two, and each size has a list of its free blocks. */

#define IN_USE ((struct block *)0xa110c8ed)
#define SMALLEST_ORDER 4
#define LARGEST_ORDER 23

struct block {
    uint32_t order;
    struct block *next; /* Or IN_USE */
};

extern char __heap_base[];
/* The board reads it, to know how much of RAM is in use. */
char *brownout_heap_top = __heap_base;
static struct block *free_blocks[LARGEST_ORDER + 1];

static size_t capacity(uint32_t order) { return ((size_t)1 << order) - sizeof(struct block); }

static struct block *block_of(void *pointer)
{
    struct block *block = (struct block *)pointer - 1;
    if ((char *)block < __heap_base || (char *)block >= brownout_heap_top || block->next != IN_USE)
        brownout_stop("frees memory that is not allocated, or whose header was overwritten");
    return block;
}

BROWNOUT_WEAK void *malloc(size_t size)
{
    uint32_t order = SMALLEST_ORDER;
    while (order < LARGEST_ORDER && capacity(order) < size) order++;
    bool is_too_large = capacity(order) < size;
    /* Threads switch only at calls and in loops, so none may come before the block is taken. */
    struct block *block = free_blocks[order];
    if (is_too_large || (!block && (uintptr_t)brownout_heap_top + (1u << order) > HEAP_END)) {
        errno = ENOMEM;
        return NULL;
    }
    if (block) {
        free_blocks[order] = block->next;
    } else {
        /* What an earlier boot left here must not reach this one. */
        brownout_heap_top += 1u << order;
        block = memset(brownout_heap_top - (1u << order), 0, 1u << order);
    }
    *block = (struct block){order, IN_USE};
    return block + 1;
}

BROWNOUT_WEAK void free(void *pointer)
{
    if (!pointer) return;
    struct block *block = block_of(pointer);
    block->next = free_blocks[block->order];
    free_blocks[block->order] = block;
}

BROWNOUT_WEAK void *calloc(size_t count, size_t size)
{
    size_t total;
    void *pointer = __builtin_mul_overflow(count, size, &total) ? NULL : malloc(total);
    return pointer ? memset(pointer, 0, total) : NULL;
}

BROWNOUT_WEAK void *realloc(void *old, size_t size)
{
    if (!old) return malloc(size);
    size_t room = capacity(block_of(old)->order);
    if (size <= room) return old;
    void *pointer = malloc(size);
    if (!pointer) return NULL;
    memcpy(pointer, old, room);
    free(old);
    return pointer;
}
