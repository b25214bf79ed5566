// The list of cases: search, filters and details. The filters live in the address's fragment, so that
// any view can be linked to. case_data.py packs the data. Text enters the page only as text nodes.
"use strict";

const ROWS_AT_A_TIME = 100;
const FIELDS = ["q", "status", "run"];
const FILTERS = [...FIELDS, "requirement", "cause", "case"];

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const cases = data.cases.map(([name, results]) => ({ name, searched: name.toLowerCase(), results }));
const searchedFacts = data.facts.map(([, value, kind]) => (kind === "picture" ? "" : value.toLowerCase()));

let filters = {};
let found = [];
let listed = 0;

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

function matchingCases() {
  const words = new Set((filters.q ?? "").toLowerCase().split(/\s+/).filter(Boolean));
  const wordTests = [...words].map(wordTest);
  const matches = (each, [status, requirement, cause, facts]) =>
    (!filters.status || data.statuses[status][0] === filters.status) &&
    (!filters.requirement || data.requirements[requirement].includes(filters.requirement)) &&
    (!filters.cause || cause === Number(filters.cause)) &&
    wordTests.every((test) => test(each, facts));
  return cases.filter(
    (each) =>
      (!filters.case || each.name === filters.case) &&
      each.results.some((result, column) => result && isChosenRun(column) && matches(each, result)),
  );
}

function isChosenRun(column) {
  return !filters.run || Number(filters.run) === column + 1;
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

function caseRow(each) {
  const button = element("button", { type: "button", className: "code" }, each.name);
  const results = each.results.map((result) =>
    element("td", { className: "result quiet" }, result ? statusChip(result) : "not run"),
  );
  const row = element("tr", {}, element("td", {}, button), ...results);
  button.setAttribute("aria-expanded", false);
  button.addEventListener("click", () => {
    const wasOpen = button.getAttribute("aria-expanded") === "true";
    button.setAttribute("aria-expanded", !wasOpen);
    if (wasOpen) row.nextSibling.remove();
    else row.after(detailsRow(each));
  });
  return row;
}

function listMore() {
  const next = found.slice(listed, listed + ROWS_AT_A_TIME);
  byId("case-rows").append(...next.map(caseRow));
  listed += next.length;
  byId("more").hidden = listed === found.length;
}

function showCases() {
  found = matchingCases();
  listed = 0;
  byId("case-rows").replaceChildren();
  listMore();
  if (found.length === 1) byId("case-rows").querySelector("button").click();
  const unseen = FILTERS.filter((name) => filters[name] && !FIELDS.includes(name));
  const scope = unseen.map((name) => `, ${name} ${filters[name]}`).join("");
  const [count, total] = [found, cases].map((list) => list.length.toLocaleString("en"));
  byId("found").textContent = `${count} of ${total} cases${scope}`;
  byId("clear").hidden = Object.keys(filters).length === 0;
}

function setFilters(wanted) {
  filters = Object.fromEntries(FILTERS.filter((name) => wanted[name]).map((name) => [name, wanted[name]]));
  for (const name of FIELDS) {
    if (byId(name).value !== (filters[name] ?? "")) byId(name).value = filters[name] ?? "";
  }
  showCases();
}

function changeFilters(wanted) {
  setFilters(wanted);
  history.replaceState(null, "", `#${new URLSearchParams(filters).toString() || "cases"}`);
}

// A fragment with no "=" is a section's anchor, which the browser follows by itself.
function followFragment() {
  if (!location.hash.includes("=")) return;
  setFilters(Object.fromEntries(new URLSearchParams(location.hash.slice(1))));
  byId("cases").scrollIntoView();
}

for (const name of FIELDS) {
  byId(name).addEventListener("input", () => {
    // Causes are numbered within a run.
    const cause = name === "run" ? "" : filters.cause;
    changeFilters({ ...filters, cause, [name]: byId(name).value });
  });
}
byId("clear").addEventListener("click", () => changeFilters({}));
byId("more").addEventListener("click", listMore);
addEventListener("hashchange", followFragment);
// A second click on a link leaves the fragment as it is.
addEventListener("click", (event) => {
  if (event.target.closest("a")?.href === location.href) followFragment();
});
showCases();
followFragment();
