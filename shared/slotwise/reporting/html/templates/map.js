// The map of the billboards, which can be zoomed, dragged and filtered by advertiser.

class BillboardMap {
  constructor(frame, geography, totals, words) {
    Object.assign(this, { frame, geography, totals, words, svg: frame.querySelector("svg"), supply: lookup(totals.supply) });
    const outlines = draw(this.svg, "g", { class: geography.sketched ? "sketched" : "" });
    for (const { path } of geography.outlines) draw(outlines, "path", { d: path });
    this.layer = draw(this.svg, "g");
    this.labels = draw(this.svg, "g");
    for (const { name, label: [x, y] } of geography.outlines.slice(0, 40)) draw(this.labels, "text", { x, y }, name);
    this.dots = geography.billboards.flatMap((billboard, place) => billboard === null ? [] : [
      { place, circle: draw(this.layer, "circle", { cx: billboard[2], cy: billboard[3], "data-place": place }) },
    ]);
    this.largest = Math.min(13, Math.max(6, 330 / Math.sqrt(this.dots.length)));
    this.goHome();
    this.listen();
  }

  show(advertiser) {
    const rows = heldBy(this.totals, advertiser);
    this.held = lookup(rows);
    const [sized, sizeOf] = advertiser === null ? [this.totals.supply, this.supply] : [rows, this.held];
    const most = sized.reduce((largest, row) => Math.max(largest, row[2]), 0) || 1;
    for (const dot of this.dots) {
      const held = this.held(dot.place);
      const mostly = advertiser !== null || held.impressions >= this.supply(dot.place).impressions / 2;
      dot.held = held.slots > 0;
      dot.radius = this.largest / 4 + (dot.held ? 0.8 : 0.3) + 0.7 * this.largest * Math.sqrt(sizeOf(dot.place).impressions / most);
      change(dot.circle, "class", !dot.held ? "idle" : mostly ? "sold" : "some");
    }
    // Small dots lie on large ones, and allocated billboards on the others.
    const onTop = this.dots.filter((dot) => dot.held).sort((one, other) => other.radius - one.radius);
    for (const dot of onTop) this.layer.appendChild(dot.circle);
    this.fit();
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
    for (const dot of this.dots) change(dot.circle, "r", (dot.radius * grown).toPrecision(3));
    this.labels.setAttribute("font-size", 13 * this.unit);
    const metresPerPixel = this.unit * this.geography.metresPerUnit;
    const metres = roundStep(120 * metresPerPixel);
    const scale = this.frame.querySelector(".scale");
    scale.style.width = `${metres / metresPerPixel}px`;
    scale.textContent = metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`;
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    this.pan(0, 0);
  }

  pan(across, down) {
    const [left, top, right, bottom] = this.geography.bounds;
    const [width, height] = [this.frame.clientWidth * this.unit, this.frame.clientHeight * this.unit];
    this.x = Math.min(right, Math.max(left, this.x + across * this.unit));
    this.y = Math.min(bottom, Math.max(top, this.y + down * this.unit));
    this.svg.setAttribute("viewBox", `${this.x - width / 2} ${this.y - height / 2} ${width} ${height}`);
  }

  zoomBy(factor) {
    this.zoom = Math.min(64, this.zoom * factor);
    if (this.zoom <= 1) this.goHome();
    this.fit();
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
    this.svg.addEventListener("pointermove", (event) => {
      if (event.buttons) this.pan(-event.movementX, -event.movementY);
    });
    explainOnHover(this.svg, (place) => {
      const [name, zone] = this.geography.billboards[place];
      return `${name}, ${this.geography.zones[zone]}\n${describe(this.held(place), this.supply(place), this.words)}`;
    });
    new ResizeObserver(() => this.fit()).observe(this.frame);
  }
}
