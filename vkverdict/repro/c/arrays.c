// The rules of a count/array query: the twins of cts/contract/. The parameter of `check` says what it sweeps.

//# spare_slots
static size_t spare_slots = 16;

//# holds_elements
static bool holds_elements(const struct output *o)
{
    return o->is_array;
}

//# ask_count
static struct answer ask_count(size_t incoming)
{
    return ask(NO_ARRAY, incoming);
}

//# ask_for
static struct answer ask_for(size_t capacity)
{
    return ask(capacity, capacity == NO_ARRAY ? 0 : capacity);
}

//# slots_written
static size_t slots_written(struct answer answer)
{
    size_t written = 0;
    EACH_OUTPUT(o, answer)
        for (size_t i = written; o->is_array && i < o->slots; i++) {
            size_t at = o->start + i * o->item_size;
            if (memcmp(o->pages + at, o->before + at, o->item_size))
                written = i + 1;
        }
    return written;
}

//# survey
// The true list. Two of three witnesses outvote the third: the NULL query, the count that comes back from a
// roomy array, and the slots of that array that changed.
static struct answer survey(void)
{
    struct answer list = ask_count(0);
    size_t claimed = list.result >= 0 && list.count <= 65536 ? list.count : 0;
    if (claimed && CAN_BE_INCOMPLETE) {
        list = ask_for(claimed);
        if (list.result == VK_SUCCESS && list.count == claimed && slots_written(list) == claimed)
            return list;
    }
    list = succeeded(ask_for(claimed + 64));
    if (list.count == list.capacity && slots_written(list) == list.count)
        list = succeeded(ask_for(claimed + 1024));
    size_t written = slots_written(list);
    bool fills_any_array = list.count == list.capacity && written == list.count;
    bool cut_short = list.result == VK_INCOMPLETE && claimed > written;
    list.count = fills_any_array || cut_short || (claimed && list.count == claimed) ? claimed : written;
    return list;
}

//# full_list
static struct answer full_list(void)
{
    static struct answer list;
    if (!list.outputs) {
        list = survey();
        spare_slots += list.count; // So that an overrun is seen and does no harm.
        printf("list      %zu in all\n", list.count);
    }
    return list;
}

//# total
static size_t total(void)
{
    return full_list().count;
}

//# ask_all
static struct answer ask_all(int chain)
{
    size_t capacity = total();
    chaining = chain;
    return ask_for(capacity);
}

//# check_null_query
#define check_null_query(check_answer) check_answer(ask_count(0))

//# expect_count
static void expect_count(struct answer answer, size_t due)
{
    expect_that(succeeded(answer).count == due, text("count %zu", due), text("count %zu", answer.count));
}

//# rule:null-array-gives-count
static void check(size_t incoming)
{
    size_t due = total();
    expect_count(ask_count(incoming), due);
}

//# rule:null-array-returns-success
static void check(size_t incoming)
{
    total();
    expect_result(ask_count(incoming).result, VK_SUCCESS);
}

//# rule:short-array-returns-incomplete
static void check(size_t capacity)
{
    if (capacity < total())
        expect_result(ask_for(capacity).result, VK_INCOMPLETE);
}

//# rule:ample-array-returns-success
static void check(size_t capacity)
{
    if (capacity >= total())
        expect_result(ask_for(capacity).result, VK_SUCCESS);
}

//# rule:count-is-elements-written
static void check(size_t capacity)
{
    size_t due = capacity < total() ? capacity : total();
    expect_count(ask_for(capacity), due);
}

//# rule:returns-listed-code
static void check(size_t capacity)
{
    expect_listed(ask_for(capacity).result);
}

//# rule:elements-are-written
static void check(size_t capacity)
{
    size_t most = total();
    struct answer answer = succeeded(ask_for(capacity));
    check_values(answer, elements_in(answer) < most ? elements_in(answer) : most, expect_written);
}

//# rule:elements-match-full-list
static void check(size_t capacity)
{
    const char **full = calloc(total() + 1, sizeof *full);
    for (size_t i = 0; i < total(); i++)
        full[i] = element_text(full_list(), i);
    struct answer answer = succeeded(ask_for(capacity));
    for (size_t i = 0; i < elements_in(answer) && i < total(); i++) {
        const char *given = element_text(answer, i);
        // Unless the order counts, any element of the list that has not come yet will do.
        for (size_t later = i + 1; !ORDER_COUNTS && strcmp(full[i], given) && later < total(); later++)
            if (!strcmp(full[later], given)) {
                full[later] = full[i];
                full[i] = given;
            }
        expect_that(!strcmp(given, full[i]), text("[%zu] %s", i, full[i]), text("[%zu] %s", i, given));
    }
}

//# rule:entries-are-distinct
static void check(void)
{
    const char **full = calloc(total() + 1, sizeof *full);
    for (size_t i = 0; i < total(); i++) {
        full[i] = element_text(full_list(), i);
        bool repeated = false;
        for (size_t earlier = 0; earlier < i; earlier++)
            repeated |= !strcmp(full[earlier], full[i]);
        expect_that(!repeated, "no entry listed twice", repeated ? full[i] : "none");
    }
}

//# rule:nothing-written-past-capacity
static void check(size_t capacity)
{
    total();
    struct answer answer = succeeded(ask_for(capacity));
    EACH_OUTPUT(o, answer)
        if (o->is_array)
            expect_nothing_behind(o);
}

//# rule:nothing-written-before-array
static void check(size_t capacity)
{
    struct answer answer = succeeded(ask_for(capacity));
    EACH_OUTPUT(o, answer)
        if (o->is_array)
            expect_nothing_before(o);
}

//# rule:nothing-written-around-count
static void check(size_t capacity)
{
    struct answer answer = succeeded(ask_for(capacity));
    EACH_OUTPUT(o, answer)
        if (!o->is_array) {
            expect_nothing_before(o);
            expect_nothing_behind(o);
        }
}

//# rule:spare-slots-are-untouched
static void check(void)
{
    size_t written = slots_written(succeeded(ask_for(total() + 4)));
    expect_that(written <= total(), text("%zu slots written", total()), text("%zu slots", written));
}

//# rule:results-are-invariant
static void check(void)
{
    size_t capacities[] = {NO_ARRAY, total() ? total() : 1};
    for (int i = 0; i < 2; i++) {
        const char *first = answer_text(succeeded(ask_for(capacities[i])));
        for (int again = 0; again < 3; again++) {
            poison = again == 1 ? 0x32 : 0xCD; // A bit that the driver leaves alone differs between the two.
            expect_same(answer_text(ask_for(capacities[i])), first);
        }
    }
}

//# rule:first-query-needs-no-other rule:first-query-of-process-needs-no-other
static void check(size_t first_capacity)
{
    const char *first = answer_text(ask_for(first_capacity));
    survey();
    ask_others();
    expect_same(first, answer_text(succeeded(ask_for(first_capacity))));
}

//# rule:short-query-leaves-no-trace
static void check(void)
{
    size_t capacities[] = {NO_ARRAY, total()}, short_ones[] = {0, 1, total() - 1};
    for (int i = 0; i < 2; i++) {
        const char *before = answer_text(succeeded(ask_for(capacities[i])));
        for (int n = 0; n < 3; n++)
            if (short_ones[n] < total()) {
                ask_for(short_ones[n]);
                expect_same(answer_text(ask_for(capacities[i])), before);
            }
    }
}

//# list_text
static const char *list_text(struct answer list)
{
    const char *shown = "";
    for (size_t i = 0; i < elements_in(list); i++)
        shown = text("%s%s%s", shown, i ? ", " : "", element_text(list, i));
    return shown;
}

//# times_listed
static size_t times_listed(struct answer list, const char *name)
{
    size_t times = 0;
    for (size_t i = 0; i < elements_in(list); i++)
        times += !strcmp(element_text(list, i), name);
    return times;
}

//# one_array_alone
static bool one_array_alone;

//# rule:either-array-alone-is-filled
static void check(size_t capacity)
{
    struct answer both = succeeded(ask_for(capacity));
    one_array_alone = true;
    struct answer alone = ask_for(capacity);
    one_array_alone = false;
    EACH_OUTPUT(o, both) {
        bool in_each = false;
        EACH_OUTPUT(other, alone)
            in_each |= !strcmp(o->name, other->name);
        o->is_array &= in_each;
    }
    expect_same(answer_text(alone), answer_text(both));
}
