// Starts each plan's drawings when the plan is first shown.

function startRun(article, index) {
  const part = (selector) => article.querySelector(selector);
  const { chooser, section } = new Explorer(part(".explorer"));
  part(".advertisers tbody").addEventListener("click", ({ target }) => {
    if (!target.matches(".name")) return;
    chooser.value = target.value;
    chooser.dispatchEvent(new Event("change", { bubbles: true }));
    section.scrollIntoView();
    chooser.focus({ preventScroll: true });
  });
  const progress = pageData().progress[index];
  if (progress?.delivered.length) new Progress(part(".progress"), progress);
}

function startPage() {
  const articles = [...document.querySelectorAll(".run")];
  const tabs = [...document.querySelectorAll(".tabs button")];
  const started = new Set();
  const open = (chosen) => {
    articles.forEach((article, index) => { article.hidden = index !== chosen; });
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === chosen));
    if (!started.has(chosen)) startRun(articles[chosen], chosen);
    started.add(chosen);
  };
  tabs.forEach((tab, index) => tab.addEventListener("click", () => {
    open(index);
    remember("plan", index);
  }));
  open(remembered("plan") in articles ? remembered("plan") : 0);
}

startPage();
