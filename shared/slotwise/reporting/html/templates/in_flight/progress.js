// A month in flight: one demand's cumulative delivery by day, against its goal.

class Progress {
  static HEIGHT = 290;
  /** The room for the labels, in pixels. */
  static MARGINS = { left: 46, right: 6, top: 22, bottom: 22 };
  static LABEL_WIDTH = 68;

  constructor(section, data) {
    Object.assign(this, { section, data, svg: section.querySelector("svg") });
    section.querySelector("tbody").addEventListener("click", ({ target }) => {
      if (!target.matches(".name")) return;
      this.show(target);
      this.svg.scrollIntoView({ block: "nearest" });
    });
    this.tips = new Tooltips(this.svg, (shape) => this.describe(Number(shape.dataset.place)));
    onWidthChange(this.svg.parentElement, () => this.fit());
    this.show(section.querySelector(".name"));
  }

  /** `name` is the demand's button in the table. */
  show(name) {
    const { data, section } = this;
    const [row, percent] = [Number(name.value), (parts) => 100 * parts / data.parts];
    this.delivered = data.delivered[row].map(percent);
    this.even = data.even[data.evenOf[row]].map(percent);
    this.range = data.ends?.[row].map((end) => this.widenedTo(percent(end)));
    section.querySelector(".chosen")?.classList.remove("chosen");
    name.closest("tr").classList.add("chosen");
    section.querySelector("h3 b").textContent = `${name.textContent} (${name.nextElementSibling.textContent})`;
    this.fit();
  }

  /** The curve that leaves the expected one at the as-of moment, in step with what is still to come, for this end. */
  widenedTo(end) {
    const { delivered, data: { now, days } } = this;
    const along = delivered.at(-1) > delivered[now] ? delivered : days;
    const part = (point) => point > now ? (along[point] - along[now]) / (along.at(-1) - along[now]) : 0;
    return delivered.map((value, point) => value + (end - delivered.at(-1)) * part(point));
  }

  /** The figures are worked out for the as-of moment and the end. Between them, reach and the range are interpolated. */
  describe(point) {
    const { days, labels, now } = this.data;
    const share = (curve) => `${curve[point].toFixed(1)}%`;
    const when = `${Number.isInteger(days[point]) ? "End of" : "During"} ${labels[Math.ceil(days[point]) - 1]}`;
    const about = point === now || point === days.length - 1 ? "" : "About ";
    const what = point <= now ? "delivered" : this.range ? `expected (${this.range.map(share).join(" to ")})` : "planned";
    return `${when}\n${about}${share(this.delivered)} ${what}\n${share(this.even)} at an even pace`;
  }

  fit() {
    const { svg, delivered, range, data: { days, labels, now } } = this;
    const [width, height, { left, right, top, bottom }] = [svg.parentElement.clientWidth, Progress.HEIGHT, Progress.MARGINS];
    if (!width) return;
    const [most, floor] = [Math.max(100, ...delivered, ...(range?.[1] ?? [])), height - bottom];
    const x = (day) => left + (width - left - right) * day / labels.length;
    const y = (value) => floor - (floor - top) * value / most;
    const points = (curve, first, last) => curve.map((value, point) => `${x(days[point])},${y(value)}`).slice(first, last);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (let tick = 0; tick <= most; tick += roundStep(most / 4)) {
      draw(svg, "line", { x1: left, x2: x(labels.length), y1: y(tick), y2: y(tick) });
      draw(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, `${figure(tick)}%`);
    }
    const needed = Progress.LABEL_WIDTH / (x(1) - x(0));
    const every = needed <= 2 ? Math.ceil(needed) : 7 * Math.ceil(needed / 7);
    for (let day = 0; day < labels.length; day += every) {
      draw(svg, "line", { x1: x(day), x2: x(day), y1: top, y2: floor + 5 });
      // Whole weeks all begin on the same weekday, so their labels leave it out.
      const label = every % 7 ? labels[day] : labels[day].replace(/^\S+ /, "");
      if (x(day) + Progress.LABEL_WIDTH <= width + right) draw(svg, "text", { x: x(day), y: height - 4 }, label);
    }
    if (range) draw(svg, "polygon", { class: "some", points: [...points(range[0], now), ...points(range[1], now).reverse()].join(" ") });
    draw(svg, "line", { class: "goal", x1: left, x2: x(labels.length), y1: y(100), y2: y(100) });
    draw(svg, "text", { x: left + 4, y: y(100) - 5 }, "Goal");
    draw(svg, "polyline", { class: "even", points: points(this.even).join(" ") });
    draw(svg, "polyline", { class: "aired", points: points(delivered, 0, now + 1).join(" ") });
    if (now < days.length - 1) {
      draw(svg, "polyline", { class: "ahead", points: points(delivered, now).join(" ") });
      draw(svg, "line", { class: "now", x1: x(days[now]), x2: x(days[now]), y1: top - 6, y2: floor });
      draw(svg, "text", { x: Math.min(x(days[now]), width - 16), y: top - 10, "text-anchor": "middle" }, "As of");
    }
    days.slice(1).forEach((day, before) => draw(svg, "rect", {
      x: x(days[before]), width: x(day) - x(days[before]), y: top, height: floor - top, "data-place": before + 1,
    }));
    this.tips.reset();
  }
}
