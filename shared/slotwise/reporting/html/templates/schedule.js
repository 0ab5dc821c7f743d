// The schedule: impressions by hour or by date, as bars.

class Schedule {
  /** `heights` are for all advertisers and for one, whose demands take some of the room. */
  constructor(svg, totals, heights, words) {
    Object.assign(this, { svg, totals, heights, supply: lookup(totals.supply) });
    explainOnHover(svg, (place) => `${totals.labels[place]}\n${describe(this.held(place), this.supply(place), words)}`);
    new ResizeObserver(() => this.fit()).observe(svg.parentElement);
  }

  /** One advertiser's bars are drawn to their own scale, without the supply that would dwarf them. */
  show(advertiser) {
    this.everyone = advertiser === null;
    this.height = this.heights[this.everyone ? 0 : 1];
    this.svg.style.height = `${this.height}px`;
    this.held = lookup(heldBy(this.totals, advertiser));
    this.fit();
  }

  fit() {
    const { svg, height, totals: { labels } } = this;
    const width = svg.parentElement.clientWidth;
    if (!width) return;
    const tallest = this.everyone ? this.supply : this.held;
    const most = Math.max(...labels.map((_, place) => tallest(place).impressions)) || 1;
    const step = roundStep(most / 3);
    const ticks = Array.from({ length: Math.floor(most / step) + 1 }, (_, tick) => tick * step);
    const left = 12 + 7 * Math.max(...ticks.map((tick) => figure(tick).length));
    const [floor, across] = [height - 22, (width - left) / labels.length];
    const level = (value) => floor - (floor - 12) * value / most;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const tick of ticks) {
      draw(svg, "line", { x1: left, x2: width, y1: level(tick), y2: level(tick) });
      draw(svg, "text", { x: left - 6, y: level(tick) + 4, "text-anchor": "end" }, figure(tick));
    }
    const labelWidth = 6.5 * labels[0].length + 12;
    const spacings = labels[0].includes(":") ? [1, 2, 3, 4, 6, 12] : [1, 7, 14, 28];
    const every = spacings.find((bars) => bars * across >= labelWidth) ?? Math.ceil(labelWidth / across);
    labels.forEach((label, place) => {
      const x = left + place * across;
      const bar = (kind, { impressions }) => draw(svg, "rect", {
        class: kind, x, width: across * 0.84, y: level(impressions), height: floor - level(impressions),
      });
      if (this.everyone) bar("idle", this.supply(place));
      bar("sold", this.held(place));
      draw(svg, "rect", { class: "hover", x, width: across, y: 0, height: floor, "data-place": place });
      if (place % every === 0 && x + labelWidth - 12 <= width) draw(svg, "text", { x, y: height - 6 }, label);
    });
  }
}
