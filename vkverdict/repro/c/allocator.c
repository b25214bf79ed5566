// Allocation callbacks that keep count, and refuse the request that the suite refused.

//# struct:ledger
struct ledger {
    long refuse; // The request to refuse, counted from 0; or -1.
    _Atomic long requests, blocks;
};

//# allocate_memory
static void *allocate_memory(void *user, size_t size, size_t alignment, VkSystemAllocationScope scope)
{
    struct ledger *account = user;
    void *block = NULL;
    if (account->requests++ == account->refuse ||
        posix_memalign(&block, alignment < sizeof block ? sizeof block : alignment, size))
        return NULL;
    account->blocks++;
    return memset(block, 0xA5, size);
}

//# free_memory
static void free_memory(void *user, void *block)
{
    ((struct ledger *)user)->blocks -= block != NULL;
    free(block);
}

//# reallocate_memory
static void *reallocate_memory(void *user, void *old, size_t size, size_t alignment,
                               VkSystemAllocationScope scope)
{
    void *block = size || !old ? allocate_memory(user, size, alignment, scope) : NULL;
    if (block && old)
        memcpy(block, old, size < malloc_usable_size(old) ? size : malloc_usable_size(old));
    if (block || !size)
        free_memory(user, old);
    return block;
}
