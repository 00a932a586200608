// Quicker typing of bids. The forms work without it.

const FIGURES = /-(quantity_mw|price|bid_id)$/;
const boxesOf = (row) => [...row.querySelectorAll("input, select")];
const isBlank = (row) => [...row.querySelectorAll("input")].every((box) => !box.value);
const boxNamed = (row, name) => row.querySelector(`[name$="-${name}"]`);

// A row goes on from the one above it: the same path and product, with no figures.
function copyPath(from, to) {
  const originals = boxesOf(from);
  boxesOf(to).forEach((box, place) => {
    if (!FIGURES.test(box.name)) box.value = originals[place].value;
  });
  showLastPrice(to);
}

function addRow(body) {
  const last = body.lastElementChild;
  const row = last.cloneNode(true);
  for (const box of boxesOf(row)) {
    box.name = box.name.replace(/\d+/, (number) => Number(number) + 1);
    box.id = `id_${box.name}`;
    box.value = "";
    for (const name of ["aria-invalid", "aria-describedby"]) box.removeAttribute(name);
  }
  body.append(row);
  copyPath(last, row);
  return row;
}

async function showLastPrice(row) {
  const cell = row.querySelector("[data-last-price]");
  if (!cell) return;
  const path = () => String(new URLSearchParams(boxesOf(row).filter((box) => !FIGURES.test(box.name)).map((box) => [box.name, box.value])));
  const asked = path();
  if (cell.dataset.asked === asked && cell.textContent) return;
  [cell.dataset.asked, cell.textContent] = [asked, ""];
  if (!boxNamed(row, "source").value || !boxNamed(row, "sink").value) return;
  const response = await fetch(`${cell.dataset.lastPrice}?${asked}`).catch(() => null);
  const text = response?.ok && !response.redirected ? await response.text() : "";
  if (path() === asked) cell.textContent = text;
}

for (const body of document.querySelectorAll(".entry tbody")) {
  const form = body.closest("form");
  const more = form.querySelector("[name=more]");
  const isFull = () => body.children.length >= Number(body.dataset.mostRows);

  more?.addEventListener("click", (event) => {
    event.preventDefault();
    if (!isFull()) boxNamed(addRow(body), "quantity_mw").focus();
  });
  body.addEventListener("change", ({ target }) => showLastPrice(target.closest("tr")));

  // The arrows move between rows, from the boxes in which they do nothing else.
  body.addEventListener("keydown", (event) => {
    const name = event.target.name.match(FIGURES)?.[1];
    if (!name || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
    const row = event.target.closest("tr");
    let next = event.key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling;
    if (event.key === "ArrowDown" && !next && more && !isFull()) next = addRow(body);
    if (!next) return;
    event.preventDefault();
    if (isBlank(next) && event.key === "ArrowDown") copyPath(row, next);
    boxNamed(next, boxNamed(next, "quantity_mw").value ? name : "quantity_mw").focus();
  });

  // On a phone each row fills the screen, so blank ones wait until they are asked for.
  if (body.querySelector(".box-source") && matchMedia("(max-width: 520px)").matches) {
    while (body.children.length > 1 && isBlank(body.lastElementChild)) body.lastElementChild.remove();
  }

  [...body.children].forEach(showLastPrice);
  const first = body.firstElementChild;
  const start = body.querySelector("[aria-invalid=true]") ?? (boxNamed(first, "source")?.value ? boxNamed(first, "quantity_mw") : null);
  start?.focus();
}
