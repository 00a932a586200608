// Conveniences only: every page works without them.

// Countdowns run from what the server said was left, so neither the browser's clock nor the demo's can mislead.
const endings = new WeakMap();

function timeLeft(seconds) {
  if (seconds <= 0) return "passed";
  const [d, h, m, s] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return d ? `in ${d} d ${h} h` : h ? `in ${h} h ${m} min` : `in ${m} min ${s} s`;
}

function countDown() {
  for (const element of document.querySelectorAll(".countdown")) {
    if (!endings.has(element)) endings.set(element, Date.now() + 1000 * element.dataset.seconds);
    element.textContent = timeLeft((endings.get(element) - Date.now()) / 1000);
  }
}
countDown();
setInterval(countDown, 1000);

// Boxes with data-suggest offer names as one types. They share one list.
const suggestions = Object.assign(document.createElement("datalist"), { id: "suggestions" });
let pendingSuggestion;

async function suggest(box) {
  const url = new URL(box.dataset.suggest, location.href);
  url.searchParams.set("q", box.value);
  const response = await fetch(url).catch(() => null);
  if (!response?.ok || response.redirected) return;
  const found = (await response.json()).suggestions;
  if (url.searchParams.get("q") !== box.value) return;
  suggestions.replaceChildren(...found.map(({ value, label }) => new Option(label, value)));
}

for (const type of ["input", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    if (!target.dataset?.suggest) return;
    if (!suggestions.isConnected) document.body.append(suggestions);
    target.setAttribute("list", suggestions.id);
    clearTimeout(pendingSuggestion);
    pendingSuggestion = setTimeout(suggest, 120, target);
  });
}

// A double click must not post a form twice.
const lastPosted = new WeakMap();
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.method !== "post") return;
  if (Date.now() - (lastPosted.get(event.target) ?? 0) < 1500) event.preventDefault();
  else lastPosted.set(event.target, Date.now());
});

// htmx leaves a page as it was when a request fails, which would pass stale figures off as fresh.
const stale = Object.assign(document.createElement("p"), {
  className: "note bad stale",
  role: "alert",
  textContent: "The portal did not answer, so this page may be out of date. Reload it.",
});
document.addEventListener("htmx:sendError", () => document.querySelector("main").prepend(stale));
document.addEventListener("htmx:responseError", () => document.querySelector("main").prepend(stale));
document.addEventListener("htmx:afterRequest", ({ detail }) => detail.successful && stale.remove());

// "/" goes to the search box.
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("input, textarea, select")) return;
  event.preventDefault();
  document.querySelector("[role=search] input")?.focus();
});
