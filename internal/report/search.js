"use strict";
const search = document.getElementById("search");
const rows = Array.from(document.querySelectorAll("#rules tbody tr"));
const texts = rows.map(row => Array.from(row.cells, cell => cell.textContent).join(" ").toLowerCase());

function filter() {
  const terms = search.value.toLowerCase().split(" ");
  let shown = 0;
  rows.forEach((row, i) => {
    row.hidden = !terms.every(term => texts[i].includes(term));
    shown += !row.hidden;
  });
  document.getElementById("count").textContent = `${shown} of ${rows.length}`;
}

search.addEventListener("input", filter);
filter();
