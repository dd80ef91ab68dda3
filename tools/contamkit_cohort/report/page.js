"use strict";
const table = document.getElementById("samples");
const search = document.getElementById("search");
const filters = [...document.querySelectorAll("[data-filter]")];
const samples = [...table.tBodies];
const inOrder = new Intl.Collator("en", { numeric: true }).compare;
const plain = (text) => text.toLowerCase().replaceAll("_", " ");

function showMatches() {
  const words = plain(search.value).split(/\s+/);
  const filter = filters.find((button) => button.ariaPressed === "true")?.dataset.filter;
  let shown = 0;
  for (const sample of samples) {
    const { name, verdict, method, source, flags } = sample.dataset;
    const text = plain([name, verdict, method, source, flags].join(" "));
    const passes = !filter || filter === verdict || (filter === "flagged" && flags !== "");
    sample.hidden = !(passes && words.every((word) => text.includes(word)));
    shown += !sample.hidden;
  }
  const count = shown === samples.length ? "" : shown + " of " + samples.length;
  document.getElementById("shown").textContent = count;
}

function sortBy(button) {
  const key = button.dataset.sort;
  const header = button.parentElement;
  const was = header.ariaSort ?? (key === "estimate" ? "ascending" : "descending");
  for (const other of table.tHead.rows[0].cells) other.ariaSort = null;
  header.ariaSort = was === "ascending" ? "descending" : "ascending";
  const sign = was === "ascending" ? -1 : 1;
  const compare = key === "estimate" ? (a, b) => a - b : inOrder;
  const isBlank = (sample) => ["", "-1"].includes(sample.dataset[key]) && key !== "name";
  samples.sort((a, b) => isBlank(a) - isBlank(b) || sign * compare(a.dataset[key], b.dataset[key]));
  table.append(...samples);
}

search.addEventListener("input", showMatches);
for (const button of filters) {
  button.addEventListener("click", () => {
    for (const each of filters) each.ariaPressed = each === button && each.ariaPressed !== "true";
    showMatches();
  });
}
table.addEventListener("click", (event) => {
  const row = event.target.closest("tr");
  if (event.target.dataset.sort) {
    sortBy(event.target);
  } else if (row?.nextElementSibling) {
    row.querySelector("button").ariaExpanded = row.nextElementSibling.hidden;
    row.nextElementSibling.hidden = !row.nextElementSibling.hidden;
  }
});
