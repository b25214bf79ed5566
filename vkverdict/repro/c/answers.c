// Looking into the answer to a query. arrays.c and values.c each define ask_all and holds_elements.

//# struct:answer new_answer EACH_OUTPUT
struct answer {
    struct output *outputs;
    size_t capacity, count;
    VkResult result;
};
#define EACH_OUTPUT(o, answer) for (struct output *o = (answer).outputs; o; o = o->next)

// Takes the outputs made for one call, and remembers what they hold.
static struct answer new_answer(size_t capacity)
{
    struct answer answer = {new_outputs, capacity, capacity, VK_SUCCESS};
    EACH_OUTPUT(o, answer)
        o->before = memcpy(malloc(o->size), o->pages, o->size);
    return answer;
}

//# chaining
// Which of the structures that the run put in pNext chains go there now.
static enum { NO_CHAIN, KNOWN_ONLY, WITH_UNKNOWN } chaining;

//# describe_with
static void describe_with(const void *items, const struct member *members)
{
    if (items)
        output_at(items)->members = members;
}

//# succeeded
// An error leaves the outputs undefined, so a rule about them cannot be judged.
static struct answer succeeded(struct answer answer)
{
    must(answer.result);
    return answer;
}

//# item_of
static const unsigned char *item_of(const struct output *o, size_t index)
{
    return o->pages + o->start + index * o->item_size;
}

//# expect_untouched
static void expect_untouched(const struct output *o, size_t from, size_t to, const char *where)
{
    long changed = 0, first = 0, last = 0;
    for (size_t at = from; at < to; at++)
        if (o->pages[at] != o->before[at]) {
            last = (long)at - (long)o->start;
            first = changed++ ? first : last;
        }
    expect_that(!changed, text("no write %s the %zu bytes of %s", where, o->capacity * o->item_size, o->name),
                changed ? text("%ld bytes changed, at offsets %ld to %ld", changed, first, last) : "none");
}

//# expect_nothing_before
static void expect_nothing_before(const struct output *o)
{
    expect_untouched(o, 0, o->start, "in front of");
}

//# expect_nothing_behind
static void expect_nothing_behind(const struct output *o)
{
    expect_untouched(o, o->start + o->capacity * o->item_size, o->size, "beyond");
}

//# elements_in
static size_t elements_in(struct answer answer)
{
    if (answer.result < 0 || answer.capacity == NO_ARRAY)
        return 0;
    return answer.count < answer.capacity ? answer.count : answer.capacity;
}

//# element_text
static const char *element_text(struct answer answer, size_t index)
{
    const char *shown = "";
    EACH_OUTPUT(o, answer) {
        const char *part = holds_elements(o) ? item_text(o->members, item_of(o, index)) : "";
        // A display mode is known by its parameters, which follow its handle.
        if (strstr(part, "displayMode=0x") && !strstr(part, "displayMode=0x0,"))
            part = strchr(part, ' ') + 1;
        shown = text("%s%s%s", part, *part && *shown ? "; " : "", shown);
    }
    return shown;
}

//# answer_text
static const char *answer_text(struct answer answer)
{
    char *shown;
    size_t size;
    FILE *stream = open_memstream(&shown, &size);
    fputs(result_name(answer.result), stream);
    if (answer.result >= 0)
        fprintf(stream, ", count %zu", answer.count);
    for (size_t i = 0; i < elements_in(answer); i++)
        fprintf(stream, "\n            %s", element_text(answer, i));
    fclose(stream);
    return shown;
}

//# expect_same
static void expect_same(const char *later, const char *earlier)
{
    expect_that(!strcmp(later, earlier), earlier, later);
}

//# check_values
// Passes every value in the first `count` elements to `check_value`, with its path.
static void check_values(struct answer answer, size_t count,
                         void (*check_value)(const struct member *, const unsigned char *, const char *))
{
    EACH_OUTPUT(o, answer)
        for (size_t i = 0; holds_elements(o) && i < count; i++)
            for (const struct member *m = o->members; m->name; m++)
                for (size_t n = 0; n < values_in(m, item_of(o, i)); n++)
                    check_value(m, item_of(o, i) + m->offset + n * value_size(m),
                                text("%s[%zu]%s%s", o->name, i, *m->name ? "." : "", m->name));
}

//# expect_written
static void expect_written(const struct member *member, const unsigned char *value, const char *path)
{
    bool unwritten = is_poison(value, value_size(member));
    expect_that(!unwritten, "no member left unwritten", unwritten ? path : "none");
}

//# expect_headers_kept
static void expect_headers_kept(struct answer answer)
{
    EACH_OUTPUT(o, answer)
        for (size_t i = 0; o->members && i < o->capacity; i++)
            for (const struct member *m = o->members; m->name; m++) {
                size_t at = o->start + i * o->item_size + m->offset;
                bool kept = m->kind != OWNED || !memcmp(o->pages + at, o->before + at, m->size);
                expect_that(kept, "no sType or pNext changed",
                            kept ? "none" : text("%s[%zu].%s", o->name, i, m->name));
            }
}

//# rule:chained-outputs-are-filled
static void check(void)
{
    struct answer answer = succeeded(ask_all(KNOWN_ONLY));
    // The outputs are listed newest first, so the last that holds elements is the head of the chain.
    struct output *head = NULL;
    EACH_OUTPUT(o, answer)
        head = holds_elements(o) ? o : head;
    head->members = (const struct member[]){{0}};
    check_values(answer, elements_in(answer), expect_written);
}

//# rule:headers-are-untouched
static void check(void)
{
    for (int chain = NO_CHAIN; chain <= WITH_UNKNOWN; chain++)
        expect_headers_kept(ask_all(chain));
    check_null_query(expect_headers_kept);
}

//# rule:unknown-structure-is-skipped
static void check(void)
{
    const char *without = answer_text(succeeded(ask_all(KNOWN_ONLY)));
    struct answer answer = ask_all(WITH_UNKNOWN);
    EACH_OUTPUT(o, answer)
        if (!strcmp(o->name, "VkBaseOutStructure"))
            expect_untouched(o, o->start, o->size, "to or beyond");
    expect_same(answer_text(answer), without);
}

//# rule:enumerants-are-defined
static void expect_defined(const struct member *member, const unsigned char *value, const char *path)
{
    if (member->kind != ENUMERANT || is_poison(value, 4))
        return;
    int32_t number = *(const int32_t *)value;
    // An extension newer than the suite could define one in this range. The suite warns of those.
    bool defined = member->name_of(number) || (!WAS_A_WARNING && labs(number) / 10000000 == 100);
    expect_that(defined, "no value that nothing defines", defined ? "none" : text("%s = %d", path, number));
}

static void check(void)
{
    struct answer answer = succeeded(ask_all(KNOWN_ONLY));
    check_values(answer, elements_in(answer), expect_defined);
}

//# rule:booleans-are-true-or-false
static void expect_boolean(const struct member *member, const unsigned char *value, const char *path)
{
    if (member->kind == BOOLEAN && !is_poison(value, 4))
        expect_that(*(const VkBool32 *)value <= VK_TRUE, "VK_TRUE or VK_FALSE",
                    text("%s = %u", path, *(const VkBool32 *)value));
}

static void check(void)
{
    struct answer answer = succeeded(ask_all(KNOWN_ONLY));
    check_values(answer, elements_in(answer), expect_boolean);
}

//# rule:strings-are-utf8
static bool is_utf8(const char *string)
{
    size_t left = strlen(string), room = 4 * left;
    char *in = (char *)string, *out = text("%*s", (int)room, "");
    iconv_t decoder = iconv_open("UTF-32LE", "UTF-8");
    if (decoder == (iconv_t)-1)
        conclude(NO_SETUP, "this C library cannot decode UTF-8", "");
    bool valid = iconv(decoder, &in, &left, &out, &room) != (size_t)-1;
    iconv_close(decoder);
    return valid;
}

static void expect_utf8(const struct member *member, const unsigned char *value, const char *path)
{
    if ((member->kind == TEXT || member->kind == TEXT_POINTER) && !is_poison(value, member->size))
        expect_that(string_at(member, value) && is_utf8(string_at(member, value)), "NUL-terminated UTF-8",
                    text("%s = %s", path, value_text(member, value)));
}

static void check(void)
{
    struct answer answer = succeeded(ask_all(KNOWN_ONLY));
    check_values(answer, elements_in(answer), expect_utf8);
}

//# expect_listed
static VkResult expect_listed(VkResult result)
{
    expect_that(is_listed_code(result), "a code that the command lists", result_name(result));
    if (WAS_A_WARNING)
        expect_that(result >= 0, "no error, since the call is valid", result_name(result));
    return result;
}
