// The rules of a query for opaque bytes: the twins of cts/contract/binary.py.
// A piece here replaces the one of its name in arrays.c.

//# spare_slots
static size_t spare_slots = 256;

//# buffer_of
static const struct output *buffer_of(struct answer answer)
{
    while (answer.outputs->item_size != 1)
        answer.outputs = answer.outputs->next;
    return answer.outputs;
}

//# bytes_written
static size_t bytes_written(const struct output *bytes)
{
    size_t written = bytes->slots;
    while (written && *item_of(bytes, written - 1) == bytes->before[bytes->start + written - 1])
        written--;
    return written;
}

//# answered
static struct answer answered(size_t capacity)
{
    struct answer answer = ask_for(capacity);
    return answer.result == SHORT_RESULT ? answer : succeeded(answer);
}

//# claimed_size
static size_t claimed_size(void)
{
    static struct answer answer;
    if (!answer.outputs)
        answer = ask_count(0);
    return answer.result >= 0 && answer.count <= 1 << 24 ? answer.count : 0;
}

//# total
// The true size. Two of three witnesses outvote the third: the NULL query, the size that comes back from a
// roomy buffer, and the bytes of that buffer that changed.
static size_t total(void)
{
    static size_t size = SIZE_MAX;
    if (size != SIZE_MAX)
        return size;
    size_t claimed = claimed_size();
    struct answer roomy = answered(claimed + 256);
    if (roomy.result == SHORT_RESULT && !claimed)
        roomy = answered(1 << 16);
    size = bytes_written(buffer_of(roomy));
    bool ends_in_poison = size <= roomy.count && roomy.count < size + 4 && roomy.count < roomy.capacity;
    if (roomy.result == SHORT_RESULT && !size)
        size = claimed;
    else if (size == roomy.capacity) // The driver clears the whole buffer.
        size = roomy.count < roomy.capacity ? roomy.count : claimed;
    else if (ends_in_poison || (claimed && roomy.count == claimed))
        size = roomy.count;
    spare_slots += size; // So that an overrun is seen and does no harm.
    printf("data      %zu bytes\n", size);
    return size;
}

//# enough
// The least capacity that must get everything.
static size_t enough(void)
{
    return SIZE_IS_UPPER_BOUND && claimed_size() > total() ? claimed_size() : total();
}

//# gets_nothing
static bool gets_nothing(size_t capacity)
{
    return capacity < total() && (capacity < HEADER_SIZE || !GIVES_PART);
}

//# expect_size
static void expect_size(struct answer answer, size_t due)
{
    expect_that(answer.count == due, text("size %zu", due), text("size %zu", answer.count));
}

//# rule:null-buffer-gives-size
static void check(size_t incoming)
{
    size_t due = enough();
    struct answer answer = ask_count(incoming);
    if (!(IS_INSIDE && answer.result == VK_INCOMPLETE))
        expect_result(answer.result, VK_SUCCESS);
    expect_size(answer, due);
}

//# rule:short-buffer-is-reported
static void check(size_t capacity)
{
    if (capacity < total())
        expect_result(ask_for(capacity).result, SHORT_RESULT);
}

//# rule:ample-buffer-returns-success
static void check(size_t capacity)
{
    if (capacity >= enough())
        expect_result(ask_for(capacity).result, VK_SUCCESS);
}

//# rule:size-is-written-back
static void check(size_t capacity)
{
    size_t whole = total();
    struct answer answer = answered(capacity);
    if (capacity >= whole || SHORT_RESULT != VK_INCOMPLETE)
        expect_size(answer, whole);
    else if (gets_nothing(capacity))
        expect_size(answer, 0);
    else
        expect_that(answer.count <= capacity, text("size %zu or less", capacity),
                    text("size %zu", answer.count));
}

//# rule:bytes-are-written
static void check(size_t capacity)
{
    size_t whole = total(), left = 0;
    poison = 0xCD;
    struct answer one = answered(capacity);
    poison = 0x32; // A byte that holds the poison both times was left alone.
    struct answer other = answered(capacity);
    if (!elements_in(one) || one.count > capacity || gets_nothing(capacity))
        return;
    for (size_t i = 0; i < one.count && i < elements_in(other) && i < whole; i++)
        left += *item_of(buffer_of(one), i) == 0xCD && *item_of(buffer_of(other), i) == 0x32;
    expect_that(!left, text("%zu bytes written", one.count), text("%zu left unwritten", left));
}

//# rule:short-buffer-is-untouched
static void check(size_t capacity)
{
    for (int i = 0; i < 2 && capacity && gets_nothing(capacity); i++) {
        poison = i ? 0x32 : 0xCD;
        const struct output *bytes = buffer_of(answered(capacity));
        expect_untouched(bytes, bytes->start, bytes->start + capacity, "to");
    }
}

//# rule:nothing-written-outside-buffer
static void check(size_t capacity)
{
    total();
    struct answer answer = answered(capacity);
    EACH_OUTPUT(o, answer) {
        expect_nothing_before(o);
        expect_nothing_behind(o);
    }
}

//# rule:data-is-invariant
static void check(void)
{
    struct answer first = answered(claimed_size());
    size_t between[] = {total() ? total() - 1 : 0, 2 * enough() + 256};
    for (int i = 0; i < 2; i++) {
        ask_for(between[i]);
        struct answer later = answered(first.capacity);
        expect_size(later, first.count);
        bool same = !memcmp(item_of(buffer_of(first), 0), item_of(buffer_of(later), 0), elements_in(first));
        expect_that(same, "the same data", same ? "the same data" : "other data");
    }
}
