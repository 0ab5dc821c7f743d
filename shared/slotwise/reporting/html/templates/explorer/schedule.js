// The schedule: impressions by hour or by date, as bars.

class Schedule {
  /** `heights` are for all advertisers and for one, whose demands take some of the room. */
  constructor(svg, totals, heights, run) {
    Object.assign(this, { svg, heights, labels: totals.labels, places: new Places(totals, run) });
    this.tips = new Tooltips(svg, ({ dataset: { place } }) => `${this.labels[place]}\n${this.places.describe(Number(place))}`);
    onWidthChange(svg.parentElement, () => this.fit());
  }

  /** One advertiser's bars are drawn to their own scale, without the supply that would dwarf them. */
  show(advertiser) {
    this.places.choose(advertiser);
    this.height = this.heights[this.places.everyone ? 0 : 1];
    this.svg.style.height = `${this.height}px`;
    this.fit();
  }

  fit() {
    const { svg, height, labels, places: { everyone, held, supply, unavailable, run } } = this;
    const width = svg.parentElement.clientWidth;
    if (!width) return;
    const whole = (place) => supply(place).impressions + unavailable(place).impressions;
    const most = Math.max(...labels.map((_, place) => everyone ? whole(place) : held(place).impressions + held(place).lost)) || 1;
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
    const spacings = labels[0].includes(":") ? [1, 2, 3, 4, 6, 12] : [1, 2, 3, 7, 14, 28];
    const every = spacings.find((bars) => bars * across >= labelWidth) ?? Math.ceil(labelWidth / across);
    labels.forEach((label, place) => {
      const x = left + place * across;
      const bar = (kind, from, to) => draw(svg, "rect", { class: kind, x, width: across * 0.84, y: level(to), height: level(from) - level(to) });
      if (everyone) bar("idle", 0, supply(place).impressions);
      if (everyone && unavailable(place).impressions) bar("outage", supply(place).impressions, whole(place));
      const { impressions, past, lost } = held(place);
      bar("sold", 0, run.hasPast ? past : impressions);
      if (run.hasPast && impressions > past) bar("some", past, impressions);
      if (lost) bar("missed", impressions, impressions + lost);
      draw(svg, "rect", { class: "hover", x, width: across, y: 0, height: floor, "data-place": place });
      if (place % every === 0 && x + labelWidth - 12 <= width) draw(svg, "text", { x, y: height - 6 }, label);
    });
    this.tips.reset();
  }
}
