// The rules of a query that gives one structure or value: the twins of cts/contract/values.py.

//# holds_elements
static bool holds_elements(const struct output *o)
{
    return o->members;
}

//# ask_all
static struct answer ask_all(int chain)
{
    chaining = chain;
    return ask();
}

//# check_null_query
#define check_null_query(check_answer) // Only a count/array command has one.

//# rule:output-is-written
static void check(void)
{
    for (int chain = NO_CHAIN; chain <= KNOWN_ONLY; chain++) {
        struct answer answer = succeeded(ask_all(chain));
        while (answer.outputs->next) // Chained structures have a rule of their own.
            answer.outputs = answer.outputs->next;
        check_values(answer, 1, expect_written);
    }
}

//# rule:nothing-written-outside-output
static void check(void)
{
    struct answer answer = succeeded(ask_all(KNOWN_ONLY));
    EACH_OUTPUT(o, answer) {
        expect_nothing_before(o);
        expect_nothing_behind(o);
    }
}

//# rule:results-are-invariant
static void check(void)
{
    const char *first = answer_text(succeeded(ask_all(KNOWN_ONLY)));
    expect_same(answer_text(ask_all(KNOWN_ONLY)), first);
    poison = ~poison;
    expect_same(answer_text(ask_all(KNOWN_ONLY)), first);
}

//# rule:returns-listed-code
static void check(void)
{
    expect_listed(ask_all(NO_CHAIN).result);
    expect_listed(ask_all(KNOWN_ONLY).result);
}
