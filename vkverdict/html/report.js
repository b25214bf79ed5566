// The searches, the filters and the list of cases. All of the view is in the address's fragment, so that any
// view can be linked to, and Back restores it. case_data.py packs the data. Text enters the page only as text nodes.
"use strict";

const ROWS_AT_A_TIME = 100;
// The keys of the fragment. A field's key is the id of its element.
const CASE_FIELDS = ["q", "status", "run"];
const LINK_FILTERS = ["requirement", "cause", "case", "reason", "note", "dropped"];
const CASE_FILTERS = [...CASE_FIELDS, ...LINK_FILTERS];
const SPEC_FIELDS = ["page", "rules"];
const SECTIONS = { spec: SPEC_FIELDS, matrix: ["matrix"], cases: [...CASE_FILTERS, "open"] };

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const data = JSON.parse(byId("data").textContent);
const cases = data.cases.map(([name, results]) => ({ name, searched: name.toLowerCase(), results }));
const searchedFacts = data.facts.map(([, value, kind]) => (kind === "picture" ? "" : value.toLowerCase()));
const dropped = data.dropped.map((names) => new Set(names));

let view = new URLSearchParams();
let lastTypedIn = "";
let found = [];
let listed = 0;

const wordsOf = (key) => [...new Set((view.get(key) ?? "").toLowerCase().split(/\s+/).filter(Boolean))];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Search each distinct fact once for each word, not once for each result.
function wordTest(word) {
  const inFact = searchedFacts.map((text) => text.includes(word));
  return (each, facts) => each.searched.includes(word) || facts.some((fact) => inFact[fact]);
}

function factTest(label) {
  const wanted = view.get(label);
  return (_, facts) => (data.facts[facts.find((fact) => data.facts[fact][0] === label)]?.[1] ?? "") === wanted;
}

function matchingCases() {
  const filters = Object.fromEntries(view);
  const tests = [...wordsOf("q").map(wordTest), ...["reason", "note"].filter((key) => view.has(key)).map(factTest)];
  const hasStatus = (label) => (filters.status === "not-skipped" ? label !== "Skip" : label === filters.status);
  const matches = (each, [status, requirement, cause, facts]) =>
    (!filters.status || hasStatus(data.statuses[status][0])) &&
    (!filters.requirement || data.requirements[requirement].includes(filters.requirement)) &&
    (!filters.cause || cause === Number(filters.cause)) &&
    tests.every((test) => test(each, facts));
  const runs = data.runs.map((_, column) => column).filter(isChosenRun);
  return cases.filter(
    (each) =>
      (!filters.case || each.name === filters.case) &&
      (!filters.dropped || dropped[filters.dropped - 1]?.has(each.name)) &&
      runs.some((column) => each.results[column] && matches(each, each.results[column])),
  );
}

function isChosenRun(column) {
  return !view.get("run") || Number(view.get("run")) === column + 1;
}

function statusChip([status]) {
  const [label, tone] = data.statuses[status];
  return element("span", { className: `chip ${tone}` }, label);
}

function factRow(number) {
  const [label, value, kind] = data.facts[number];
  let content = value;
  if (kind === "link") content = element("a", { href: value }, value);
  if (kind === "picture") content = element("img", { src: value, alt: label });
  const row = element("div", { className: kind }, element("dt", {}, label), element("dd", {}, content));
  row.dataset.label = label;
  return row;
}

function detailsRow(each) {
  const cell = element("td", { colSpan: data.runs.length + 1 });
  each.results.forEach((result, column) => {
    if (!result || !isChosenRun(column)) return;
    if (data.runs.length > 1) cell.append(element("h5", {}, statusChip(result), " ", data.runs[column]));
    const [, , , facts] = result;
    cell.append(element("dl", { className: "facts" }, ...facts.map(factRow)));
  });
  return element("tr", { className: "details" }, cell);
}

function caseRows(each) {
  const button = element("button", { type: "button", className: "code" }, each.name);
  const results = each.results.map((result) =>
    element("td", { className: "result quiet" }, result ? statusChip(result) : "not run"),
  );
  const row = element("tr", {}, element("td", {}, button), ...results);
  let isOpen = found.length === 1 || view.getAll("open").includes(each.name);
  button.setAttribute("aria-expanded", isOpen);
  button.addEventListener("click", () => {
    isOpen = !isOpen;
    button.setAttribute("aria-expanded", isOpen);
    if (isOpen) row.after(detailsRow(each));
    else row.nextSibling.remove();
    const others = view.getAll("open").filter((name) => name !== each.name);
    view.delete("open");
    for (const name of isOpen ? [...others, each.name] : others) view.append("open", name);
    history.replaceState(null, "", address("cases"));
  });
  return isOpen ? [row, detailsRow(each)] : [row];
}

function listMore() {
  const next = found.slice(listed, listed + ROWS_AT_A_TIME);
  byId("case-rows").append(...next.flatMap(caseRows));
  listed += next.length;
  byId("more").hidden = listed === found.length;
}

function showCases() {
  found = matchingCases();
  listed = 0;
  byId("case-rows").replaceChildren();
  const open = new Set(view.getAll("open"));
  const lastOpen = found.findLastIndex((each) => open.has(each.name));
  do listMore();
  while (listed <= lastOpen);
  const named = (key) => (key === "dropped" ? `not tested in run ${view.get(key)}` : `${key} ${view.get(key)}`);
  const scope = LINK_FILTERS.filter((key) => view.has(key)).map(named);
  const [count, total] = [found, cases].map((list) => list.length.toLocaleString("en"));
  byId("found").textContent = [`${count} of ${total} cases`, ...scope].join(", ");
  byId("clear").hidden = !CASE_FILTERS.some((key) => view.has(key));
}

function showSpec() {
  const [words, rules] = [wordsOf("page"), view.get("rules")];
  const isFiltered = words.length > 0 || Boolean(rules);
  const has = (...nodes) => {
    const text = nodes.map((node) => node.dataset.words).join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const show = (details, isShown) => Object.assign(details, { hidden: !isShown, open: isShown && isFiltered });
  for (const page of all("#spec .page")) {
    const rows = all("tbody tr", page);
    for (const row of rows) row.hidden = !has(page, row) || (Boolean(rules) && !row.classList.contains(rules));
    show(page, rows.some((row) => !row.hidden) || (!rules && has(page)));
  }
  const hasPage = (node) => Boolean(node.querySelector(".page:not([hidden])"));
  for (const section of all("#spec .section")) show(section, hasPage(section));
  for (const chapter of all("#spec .chapter")) chapter.hidden = !hasPage(chapter);
  const [pages, rows] = [".page:not([hidden])", ".page tbody tr:not([hidden])"].map((each) => all(each).length);
  byId("pages-found").textContent = isFiltered ? `Requirements: ${rows}. Pages: ${pages}.` : "";
}

function showMatrix() {
  for (const choice of all("[name=matrix]")) {
    choice.checked = view.has("matrix") ? choice.value === view.get("matrix") : choice.defaultChecked;
  }
}

function address(section) {
  return `#${view.toString() || section}`;
}

// The key that changed goes last, since the last key says which section an address shows.
function change(section, key, value, obsolete = []) {
  for (const each of [key, ...obsolete]) view.delete(each);
  if (value) view.set(key, value);
  // One search is one step of the history, and not one for each letter.
  history[lastTypedIn === key ? "replaceState" : "pushState"](null, "", address(section));
  lastTypedIn = byId(key)?.type === "search" ? key : "";
  showFields();
  ({ spec: showSpec, matrix: showMatrix, cases: showCases })[section]();
}

function showFields() {
  for (const key of [...CASE_FIELDS, ...SPEC_FIELDS]) {
    if (byId(key).value !== (view.get(key) ?? "")) byId(key).value = view.get(key) ?? "";
  }
}

// A fragment with no "=" is a section's anchor, which the browser follows by itself.
function followAddress() {
  const specBefore = SPEC_FIELDS.map((key) => view.get(key));
  view = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
  lastTypedIn = "";
  showFields();
  // Unless its filters changed, what the reader has opened in the spec stays open.
  if (SPEC_FIELDS.some((key, index) => view.get(key) !== specBefore[index])) showSpec();
  showMatrix();
  showCases();
  const last = [...view.keys()].at(-1);
  const section = Object.keys(SECTIONS).find((name) => SECTIONS[name].includes(last));
  byId(section ?? location.hash.slice(1))?.scrollIntoView();
  if (section === "cases") {
    byId("case-list").focus({ preventScroll: true });
    byId("case-list").querySelector("[aria-expanded=true]")?.scrollIntoView({ block: "nearest" });
  }
}

for (const key of CASE_FIELDS) {
  byId(key).addEventListener("input", () => {
    // A search leaves the list that a link gave. Causes are numbered within a run.
    const leavesLink = key === "q" && LINK_FILTERS.some((each) => view.has(each));
    const obsolete = leavesLink ? CASE_FILTERS : key === "run" ? ["cause"] : [];
    change("cases", key, byId(key).value, [...obsolete, "open"]);
  });
}
for (const key of SPEC_FIELDS) byId(key).addEventListener("input", () => change("spec", key, byId(key).value));
byId("matrix")?.addEventListener("input", (event) => change("matrix", "matrix", event.target.value));
byId("clear").addEventListener("click", () => change("cases", "open", "", CASE_FILTERS));
byId("more").addEventListener("click", listMore);
addEventListener("hashchange", followAddress);
// A second click on a link leaves the fragment as it is.
addEventListener("click", (event) => {
  if (event.target.closest("a")?.href === location.href) followAddress();
});
followAddress();
