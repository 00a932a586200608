// Zooming and dragging the grid. Without this script the whole grid shows.
for (const figure of document.querySelectorAll(".grid-drawing:has(.zoom[hidden])")) {
  const map = figure.querySelector(".map");
  const view = map.viewBox.baseVal;
  const whole = { width: view.width, height: view.height };
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

  const centre = (x, y) => {
    view.x = clamp(x - view.width / 2, 0, whole.width - view.width);
    view.y = clamp(y - view.height / 2, 0, whole.height - view.height);
  };
  const zoom = (factor, x = view.x + view.width / 2, y = view.y + view.height / 2) => {
    const share = clamp((view.width / whole.width) * factor, 1 / 16, 1);
    view.width = whole.width * share;
    view.height = whole.height * share;
    centre(x, y);
    map.classList.toggle("zoomed", share < 1);
    map.style.setProperty("--zoom", share);
  };

  figure.querySelector(".zoom").hidden = false;
  for (const button of figure.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
  map.addEventListener("dblclick", (event) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    zoom(0.5, point.x, point.y);
  });
  map.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    const scale = map.getScreenCTM().a;
    centre(view.x + view.width / 2 - event.movementX / scale, view.y + view.height / 2 - event.movementY / scale);
  });
}
