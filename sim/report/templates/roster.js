"use strict";

// A table of buildings: sorting, finding and paging happen on the data, and only the rows in view are elements.
async function startRoster(home) {
  const { names, details, columns, shown } = JSON.parse(await unpack(home.querySelector("script")));
  const [body, finder, place] = ["tbody", "input", "output"].map((tag) => home.querySelector(tag));
  const [back, forth] = home.querySelectorAll(".pager button");
  const heads = [...home.querySelectorAll("th")];
  const blank = body.rows[0].cloneNode(true);
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  const order = [...names.keys()];
  let first = 0;

  function spell(value, decimals) {
    if (value === null) return "\u2013";
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    return (value + 0).toLocaleString("en-US", digits).replace("-", "\u2212");
  }

  function line(row) {
    const element = blank.cloneNode(true);
    const texts = [names[row], details[row], ...columns.map(([values, decimals]) => spell(values[row], decimals))];
    element.querySelectorAll("bdi, small").forEach((part, at) => (part.textContent = texts[at]));
    return element;
  }

  function show(from) {
    const words = finder.value.toLowerCase().split(" ");
    const rows = order.filter((row) => words.every((word) => `${names[row]} ${details[row]}`.toLowerCase().includes(word)));
    const last = Math.min((first = from) + shown, rows.length);
    body.replaceChildren(...rows.slice(first, last).map(line));
    place.textContent = rows.length ? `${spell(first + 1, 0)} to ${spell(last, 0)} of ${spell(rows.length, 0)}` : "None found";
    [back.disabled, forth.disabled] = [first === 0, last === rows.length];
  }

  function sort(at) {
    const now = heads[at].getAttribute("aria-sort");
    const sign = now === "descending" || (!now && at === 0) ? 1 : -1;
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[at].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const values = columns[at - 1]?.[0];
    const byValue = (a, b) => (values[a] === null) - (values[b] === null) || sign * (values[a] - values[b]); // blanks last
    order.sort(values ? byValue : (a, b) => sign * byName(names[a], names[b]));
    show(0);
  }

  heads.forEach((head, at) => {
    head.replaceChildren(Object.assign(document.createElement("button"), { textContent: head.textContent, onclick: () => sort(at) }));
  });
  finder.oninput = () => show(0);
  back.onclick = () => show(first - shown);
  forth.onclick = () => show(first + shown);
  home.querySelector(".pager").hidden = names.length <= shown;
  show(0);
}
