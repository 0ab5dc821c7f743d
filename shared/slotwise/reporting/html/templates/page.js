// Brings each run's part of the page to life when it is first shown.

function showDemands(frame, demands) {
  const body = frame.querySelector("tbody");
  frame.hidden = demands.length === 0;
  body.replaceChildren();
  for (const [zone, asks, demand, delivered, slots, ...notes] of demands) {
    const row = body.insertRow();
    const name = draw(row, "th", { scope: "row" }, zone);
    if (asks) draw(name, "small", { class: "asks" }, asks);
    for (const note of notes) draw(name, "small", {}, note);
    for (const value of [demand, delivered, slots]) draw(row, "td", { class: "n" }, value);
  }
}

function startRun(article, run, geography) {
  const part = (selector) => article.querySelector(selector);
  const charts = [...article.querySelectorAll(".chart")];
  const heights = charts.length > 1 ? [215, 140] : [470, 280];
  const views = charts.map((svg, index) => new Schedule(svg, run.charts[index], heights, run.words));
  if (geography) views.push(new BillboardMap(part(".map"), geography, run.billboards, run.words));
  if (run.timetable) views.push(new Timetable(part(".timetable"), run.timetable, run.billboards.held));

  const chooser = part(".chooser");
  const show = () => {
    const advertiser = chooser.value === "" ? null : Number(chooser.value);
    const held = heldBy(run.billboards, advertiser);
    const [slots, screens] = advertiser === null
      ? [held.reduce((sum, row) => sum + row[1], 0), held.length]
      : run.billboards.held[advertiser];
    const leftOut = geography && held.length < screens ? ` The map marks the ${figure(held.length)} with the most impressions.` : "";
    const who = advertiser === null ? "The plan uses" : `${chooser.selectedOptions[0].textContent} holds`;
    part(".holding").textContent = `${who} ${counted(slots, run.words.unit)} on ${counted(screens, "billboard")}.${leftOut}`;
    part(".explorer").classList.toggle("one", advertiser !== null);
    showDemands(part(".demands"), advertiser === null ? [] : run.advertisers[advertiser]);
    for (const view of views) view.show(advertiser);
  };
  chooser.addEventListener("change", show);
  part(".advertisers tbody").addEventListener("click", ({ target }) => {
    if (!target.matches(".name")) return;
    chooser.value = target.value;
    show();
    part(".explorer").scrollIntoView();
  });
  if (run.progress?.delivered.length) new Progress(part(".progress"), run.progress);
  article.querySelectorAll("table.sortable").forEach(makeSortable);
  makeFilterable(part(".advertisers"));
  show();
}

function startPage() {
  const { maps, runs } = JSON.parse(document.getElementById("data").textContent);
  const articles = [...document.querySelectorAll(".run")];
  const tabs = [...document.querySelectorAll(".tabs button")];
  const started = new Set();
  const open = (chosen) => {
    articles.forEach((article, index) => { article.hidden = index !== chosen; });
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === chosen));
    if (!started.has(chosen)) startRun(articles[chosen], runs[chosen], maps[runs[chosen].map]);
    started.add(chosen);
  };
  tabs.forEach((tab, index) => tab.addEventListener("click", () => open(index)));
  open(0);
}

startPage();
