// Reads the controls, and brings the page up to date.
const factorMenus = study.factors.map((_, factor) => byId(`factor-${factor}`));
const sorting = { column: null, sign: 1 };

// The scenarios at the chosen levels. `levels` holds a menu's value for each factor, with "" for all.
function matching(levels) {
  const fits = (scenario) => levels.every((level, factor) => level === "" || study.factors[factor][scenario] === Number(level));
  return study.scenarios.map((_, scenario) => scenario).filter(fits);
}

// Offers only choices that the page has numbers for.
function limitMenus() {
  const levels = factorMenus.map((menu) => menu.value);
  factorMenus.forEach((menu, factor) => {
    for (const option of [...menu.options].slice(1)) {
      option.disabled = !lookUp(matching(levels.map((level, at) => (at === factor ? option.value : level))), 0);
    }
  });
  const allowed = new Set(matching(levels));
  for (const option of [...byId("scenario").options].slice(1)) option.disabled = !allowed.has(Number(option.value));
  if (byId("scenario").selectedOptions[0].disabled) byId("scenario").value = "";
  return byId("scenario").value === "" ? [...allowed] : [Number(byId("scenario").value)];
}

function describe(scenarios) {
  const chosen = factorMenus.filter((menu) => menu.value !== "");
  const levels = chosen.map((menu) => `${menu.previousElementSibling.textContent} ${menu.selectedOptions[0].textContent}`);
  const which =
    scenarios.length === 1 ? `Scenario ${study.scenarios[scenarios[0]]}`
    : levels.length ? `The ${scenarios.length} scenarios with ${levels.join(", ")}`
    : `All ${scenarios.length} scenarios`;
  return `${which}; period ${byId("period").selectedOptions[0].textContent}.`;
}

function currentView() {
  // In a very large study, lifting one filter can leave a set that the page does not hold.
  if (!lookUp(limitMenus(), 0)) for (const menu of factorMenus) menu.value = "";
  const [scenarios, period] = [limitMenus(), Number(byId("period").value)];
  const view = { scenarios, period, numbers: lookUp(scenarios, period), limits: readLimits() };
  return { ...view, verdicts: study.procedures.map((_, procedure) => verdictOf(view, procedure)) };
}

function update() {
  const view = currentView();
  for (const span of all(".shown")) span.textContent = describe(view.scenarios);
  showScores(view);
  showVerdicts(view);
  sortRows(view, sorting);
  showPrecision(view);
  showTradeOff(view);
  if (study.closed) showKobe(view);
  return view;
}

// The time series show one scenario, so they move to the first of those chosen.
function follow({ scenarios }) {
  const menu = byId("series-scenario");
  if (!menu) return;
  if (!scenarios.includes(Number(menu.value)) && scenarios[0] < menu.length) menu.value = scenarios[0];
  showSeries();
}

byId("filters").addEventListener("change", () => follow(update()));
byId("scorecard").addEventListener("input", update);
byId("trade").addEventListener("change", update);
byId("years")?.addEventListener("change", showSeries);
for (const button of all("#scorecard button")) {
  button.addEventListener("click", () => {
    Object.assign(sorting, { column: button.dataset.column, sign: sorting.column === button.dataset.column ? -sorting.sign : 1 });
    sortRows(currentView(), sorting);
  });
}
matchMedia("(max-width: 640px)").addEventListener("change", () => follow(update()));
follow(update());
