// The map of the billboards, which can be zoomed, moved and filtered by advertiser.

class BillboardMap {
  /** In pixels: how far an arrow key moves the map, and by how much a finger may miss a dot. */
  static KEY_STEP = 60;
  static FINGER = 24;
  /** More names, or longer ones, would hide the billboards. A billboard's tooltip has its zone's whole name. */
  static MOST_NAMES = 40;
  static NAME_LETTERS = 22;

  constructor(frame, inventory, run) {
    const [geography, svg] = [inventory.map, frame.querySelector("svg")];
    Object.assign(this, { frame, inventory, geography, svg, places: new Places(run.billboards, run), down: new Set(run.down) });
    const outlines = draw(svg, "g", { class: `outlines${geography.sketched ? " sketched" : ""}` });
    for (const { path } of geography.outlines) draw(outlines, "path", { d: path });
    this.layer = draw(svg, "g");
    this.labels = draw(svg, "g", { class: "names" });
    this.names = geography.outlines.slice(0, BillboardMap.MOST_NAMES).map(({ name, label: [x, y] }) => {
      const letters = [...name];
      const shown = letters.length > BillboardMap.NAME_LETTERS ? `${letters.slice(0, BillboardMap.NAME_LETTERS - 1).join("")}…` : name;
      return { x, text: draw(this.labels, "text", { x, y }, shown) };
    });
    this.top = draw(svg, "g", { class: "top" });
    this.scale = draw(svg, "g", { class: "scale", "aria-hidden": true });
    this.dots = new Map(geography.spots.map(([place, x, y]) => [
      place, { place, x, y, circle: draw(this.layer, "circle", { cx: x, cy: y, "data-place": place }) },
    ]));
    this.largest = clamp(330 / Math.sqrt(this.dots.size), 6, 13);
    this.tips = new Tooltips(svg, (circle) => this.describe(Number(circle.dataset.place)), {
      near: (event) => this.nearest(event),
      reveal: (circle) => this.reveal(this.dots.get(Number(circle.dataset.place))),
    });
    this.goHome();
    this.listen();
  }

  show(advertiser) {
    const { places } = this;
    places.choose(advertiser);
    this.lower();
    const dots = [...this.dots.values()];
    const sizeOf = (place) => places.everyone ? places.supply(place).impressions + places.unavailable(place).impressions : places.held(place).impressions;
    const most = dots.reduce((largest, { place }) => Math.max(largest, sizeOf(place)), 0) || 1;
    for (const dot of dots) {
      const held = places.held(dot.place);
      const mostly = !places.everyone || held.impressions + held.lost >= places.supply(dot.place).impressions / 2;
      const [isHeld, isDown] = [held.slots > 0 || held.impressions > 0, this.down.has(dot.place)];
      const isInterrupted = !isDown && (held.lost > 0 || Object.values(places.unavailable(dot.place)).some(Boolean));
      Object.assign(dot, { size: sizeOf(dot.place), isHeld, isDown, isMarked: isHeld || isDown || isInterrupted });
      dot.radius = this.largest / 4 + (dot.isMarked ? 0.8 : 0.3) + 0.7 * this.largest * Math.sqrt(dot.size / most);
      change(dot.circle, "class", (isDown ? "down" : !isHeld ? "idle" : mostly ? "sold" : "some") + (isInterrupted ? " interrupted" : ""));
    }
    // Small dots lie on large ones, allocated billboards on idle ones, and unavailable ones on all.
    dots.sort((one, other) => other.isHeld - one.isHeld || other.size - one.size);
    const marked = dots.filter(({ isMarked }) => isMarked).sort((one, other) => one.isDown - other.isDown);
    for (const dot of marked) this.layer.appendChild(dot.circle);
    this.tips.reset(dots.map(({ circle }) => circle));
    this.fit();
  }

  describe(place) {
    const { id, name, zone } = billboardAt(this.inventory, place);
    const title = `${name === id || name.endsWith(`(${id})`) ? name : `${name} (${id})`}, ${zone}`;
    const { slots, impressions } = this.places.unavailable(place);
    return `${title}\n${this.down.has(place) && !slots && !impressions ? "Unavailable" : this.places.describe(place)}`;
  }

  nearest({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    let [found, least] = [null, BillboardMap.FINGER * this.unit];
    for (const dot of this.dots.values()) {
      const distance = Math.hypot(dot.x - x, dot.y - y);
      if (distance < least) [found, least] = [dot.circle, distance];
    }
    return found;
  }

  /** Put the chosen dot back among the others. */
  lower() {
    if (this.top.firstChild) this.layer.insertBefore(this.top.firstChild, this.aboveChosen);
  }

  /** Lift a billboard's dot above all else, and move the map to it if it is out of view. */
  reveal({ x, y, circle }) {
    if (circle.parentNode !== this.top) {
      this.lower();
      this.aboveChosen = circle.nextSibling;
      // A shape that is moved loses the focus.
      this.top.appendChild(circle).focus({ preventScroll: true });
    }
    const [across, down] = [(x - this.x) / this.unit, (y - this.y) / this.unit];
    if (Math.abs(across) > this.frame.clientWidth / 2 || Math.abs(down) > this.frame.clientHeight / 2) this.pan(across, down);
  }

  pointOut(place) {
    this.frame.scrollIntoView({ block: "nearest" });
    this.tips.focus(this.dots.get(place).circle);
  }

  goHome() {
    const [left, top, right, bottom] = this.geography.bounds;
    Object.assign(this, { x: (left + right) / 2, y: (top + bottom) / 2, zoom: 1 });
  }

  /** Size everything for the frame and the zoom, so that dots and names keep their size on the screen. */
  fit() {
    const [left, top, right, bottom] = this.geography.bounds;
    const { clientWidth, clientHeight } = this.frame;
    if (!clientWidth) return;
    this.unit = Math.max((right - left) / clientWidth, (bottom - top) / clientHeight) / this.zoom;
    const grown = this.unit * this.zoom ** 0.2;
    for (const dot of this.dots.values()) change(dot.circle, "r", (dot.radius * grown).toPrecision(3));
    this.labels.setAttribute("font-size", 13 * this.unit);
    const metresPerPixel = this.unit * this.geography.metresPerUnit;
    const metres = roundStep(120 * metresPerPixel);
    this.scale.replaceChildren();
    draw(this.scale, "path", { d: `M12 -10h${metres / metresPerPixel}` });
    draw(this.scale, "text", { x: 12, y: -15, "font-size": 12 }, metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`);
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    this.pan(0, 0);
  }

  /** Move the middle of the view by some pixels. */
  pan(across, down) {
    const [left, top, right, bottom] = this.geography.bounds;
    const [width, height] = [this.frame.clientWidth * this.unit, this.frame.clientHeight * this.unit];
    this.x = clamp(this.x + across * this.unit, left, right);
    this.y = clamp(this.y + down * this.unit, top, bottom);
    const [west, east] = [this.x - width / 2, this.x + width / 2];
    this.svg.setAttribute("viewBox", `${west} ${this.y - height / 2} ${width} ${height}`);
    this.scale.setAttribute("transform", `translate(${west} ${this.y + height / 2}) scale(${this.unit})`);
    // A name whose place is in view is moved inwards until all of it is.
    const halves = this.names.map(({ text }) => text.getComputedTextLength() / 2 + 6 * this.unit);
    this.names.forEach(({ x, text }, at) => text.setAttribute("x", west < x && x < east ? clamp(x, west + halves[at], east - halves[at]) : x));
  }

  zoomBy(factor) {
    this.zoom = Math.min(64, this.zoom * factor);
    if (this.zoom <= 1) this.goHome();
    this.fit();
  }

  press(event) {
    const step = BillboardMap.KEY_STEP;
    const move = { ArrowLeft: [-step, 0], ArrowRight: [step, 0], ArrowUp: [0, -step], ArrowDown: [0, step] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (move) this.pan(...move);
    else if (factor !== undefined) this.zoomBy(factor);
    else if (event.key === "Enter") this.tips.focus(this.tips.stop);
    else return;
    event.preventDefault();
    if (factor !== undefined && event.target !== this.svg) this.tips.read(event.target);
  }

  listen() {
    for (const button of this.frame.querySelectorAll(".zoom button")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.value)));
    }
    this.svg.addEventListener("dblclick", (event) => {
      const box = this.frame.getBoundingClientRect();
      this.pan((event.clientX - box.left - box.width / 2) / 2, (event.clientY - box.top - box.height / 2) / 2);
      this.zoomBy(2);
    });
    let last = null;
    this.svg.addEventListener("pointerdown", (event) => {
      last = event;
      if (!this.top.contains(event.target)) this.lower();
    });
    this.svg.addEventListener("pointermove", (event) => {
      // A finger on the whole map scrolls the page.
      const drags = event.buttons && last?.pointerId === event.pointerId && (this.zoom > 1 || event.pointerType !== "touch");
      if (drags) this.pan(last.clientX - event.clientX, last.clientY - event.clientY);
      if (drags || !event.buttons) last = drags ? event : null;
    });
    this.svg.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.fit()).observe(this.frame);
  }
}
