// Memory for the driver to write to, and what it holds afterwards.

//# poison
static unsigned char poison = 0xCD;

//# struct:output new_output new_outputs NO_ARRAY
#define NO_ARRAY SIZE_MAX

struct output {
    const char *name;
    bool is_array;
    size_t item_size, capacity, slots;
    unsigned char *pages, *before; // The whole mapping, and a copy from before the call.
    size_t size, start;            // Its size, and where in it the first item lies.
    const void *members;
    struct output *next;
};
static struct output *new_outputs;

// Poisoned, with a margin on each side and a guard page beyond that. The driver is not told of spare slots.
static void *new_output(const char *name, size_t item_size, bool is_array, size_t capacity, size_t spare)
{
    if (capacity == NO_ARRAY)
        return NULL;
    size_t guard = 16 * getpagesize(), start = 1024 + item_size / 16 * 16, size = getpagesize();
    while (size < start + (capacity + spare) * item_size + 1024)
        size *= 2;
    unsigned char *pages = mmap(NULL, size + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct output *made = malloc(sizeof *made);
    if (!made || pages == MAP_FAILED || mprotect(pages += guard, size, PROT_READ | PROT_WRITE))
        conclude(NO_SETUP, "no memory for ", name);
    memset(pages, poison, size);
    *made = (struct output){name, is_array, item_size, capacity, capacity + spare,
                            pages, NULL, size, start, NULL, new_outputs};
    new_outputs = made;
    return pages + start;
}

//# OUTPUT
#define OUTPUT(type) ((type *)new_output(#type, sizeof(type), false, 1, 0))

//# PRESET
#define PRESET(type, value) ((type *)memcpy(OUTPUT(type), &(type){value}, sizeof(type)))

//# ARRAY
#define ARRAY(type, capacity, spare) ((type *)new_output(#type, sizeof(type), true, capacity, spare))

//# output_at
static struct output *output_at(const void *items)
{
    struct output *found = new_outputs;
    while (found && found->pages + found->start != items)
        found = found->next;
    return found;
}

//# slots_in
static size_t slots_in(const void *items)
{
    return items ? output_at(items)->slots : 0;
}

//# set_type
static void set_type(void *items, VkStructureType type)
{
    for (size_t i = 0; i < slots_in(items); i++) {
        VkBaseOutStructure *item = (void *)((char *)items + i * output_at(items)->item_size);
        item->sType = type;
        item->pNext = NULL;
    }
}

//# chain_behind
// Puts each of `links` at the end of the pNext chain of the item with the same index.
static void chain_behind(void *items, void *links)
{
    for (size_t i = 0; i < slots_in(links); i++) {
        VkBaseOutStructure *last = (void *)((char *)items + i * output_at(items)->item_size);
        while (last->pNext)
            last = last->pNext;
        last->pNext = (void *)((char *)links + i * output_at(links)->item_size);
    }
}

//# sane_count
static size_t sane_count(size_t count)
{
    if (count > 1 << 24)
        conclude(NO_SETUP, last_command, text(" gave the count %zu", count));
    return count;
}

//# need_element
static void need_element(size_t index, size_t count)
{
    if (index >= count)
        conclude(NO_SETUP, text("the run used element %zu of a list that has %zu here", index, count), "");
}

//# struct:member MEMBER WHOLE
// OWNED is what the application sets and the driver must leave: sType, pNext and other pointers.
struct member {
    const char *name;
    size_t offset, size;
    enum { NUMBER, SIGNED, REAL, HEX, BOOLEAN, ENUMERANT, TEXT, TEXT_POINTER, OWNED } kind;
    const char *(*name_of)(int32_t);
    size_t item_size, count_offset; // For a fixed-size array, and for one that another member counts.
};
#define MEMBER(type, path) .name = #path, .offset = offsetof(type, path), .size = sizeof(((type *)0)->path)
#define WHOLE(type) .name = "", .size = sizeof(type)

//# is_poison
// Fewer than four bytes could equal the poison by chance.
static bool is_poison(const unsigned char *bytes, size_t size)
{
    return size >= 4 && bytes[0] == poison && !memcmp(bytes, bytes + 1, size - 1);
}

//# values_in value_size
static size_t value_size(const struct member *member)
{
    return member->item_size ? member->item_size : member->size;
}

static size_t values_in(const struct member *member, const unsigned char *item)
{
    size_t room = member->kind == OWNED ? 0 : member->size / value_size(member);
    if (!member->count_offset)
        return room;
    uint32_t count = *(const uint32_t *)(item + member->count_offset);
    return is_poison(item + member->count_offset, 4) ? 0 : count < room ? count : room;
}

//# string_at
// NULL if it cannot be read or has no end. The kernel answers EFAULT where reading would crash.
static const char *string_at(const struct member *member, const unsigned char *value)
{
    if (member->kind == TEXT)
        return memchr(value, 0, member->size) ? (const char *)value : NULL;
    const char *pointer = *(const char *const *)value;
    return !pointer ? "" : access(pointer, F_OK) && errno == EFAULT ? NULL : pointer;
}

//# value_text
static const char *quoted(const char *string)
{
    char *shown = text("%*s", (int)strlen(string) * 4 + 2, ""), *end = shown;
    for (const unsigned char *c = (const unsigned char *)string; *c; c++)
        end += sprintf(end, *c >= ' ' && *c <= '~' ? "%c" : "\\x%02x", *c);
    *end = 0;
    return text("\"%s\"", shown);
}

static const char *value_text(const struct member *member, const unsigned char *value)
{
    size_t size = value_size(member);
    if (is_poison(value, size))
        return "<not written>";
    if (member->kind == TEXT || member->kind == TEXT_POINTER)
        return string_at(member, value) ? quoted(string_at(member, value)) : "<unreadable or unending>";
    if (member->kind == REAL)
        return text("%.9g", *(const float *)value);
    if (member->kind == ENUMERANT && member->name_of(*(const int32_t *)value))
        return member->name_of(*(const int32_t *)value);
    if (member->kind == ENUMERANT || member->kind == SIGNED)
        return text("%d", *(const int32_t *)value);
    unsigned long long number =
        size == 8 ? *(const uint64_t *)value : size == 4 ? *(const uint32_t *)value : *value;
    return text(member->kind == HEX ? "0x%llx" : "%llu", number);
}

//# item_text
// Padding and addresses do not show, so equal items have equal text.
static const char *item_text(const struct member *members, const unsigned char *item)
{
    const char *shown = "";
    for (const struct member *m = members; m->name; m++) {
        if (m->kind != OWNED)
            shown = text("%s%s%s%s", shown, *shown ? ", " : "", m->name, *m->name ? "=" : "");
        for (size_t i = 0; i < values_in(m, item); i++)
            shown = text("%s%s%s", shown, i ? " " : "", value_text(m, item + m->offset + i * value_size(m)));
    }
    return shown;
}

//# show_output
static void show_output(const char *name, const void *items, const struct member *members, size_t count)
{
    const struct output *output = output_at(items);
    for (size_t i = 0; i < count && i < output->capacity; i++)
        printf("            %s%s: %s\n", name, output->is_array ? text("[%zu]", i) : "",
               item_text(members, output->pages + output->start + i * output->item_size));
}
