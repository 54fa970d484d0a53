// The tables. Every statistic was computed when the page was built, and is only looked up here.
const study = JSON.parse(document.getElementById("study").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const counted = (count, word) => `${count.toLocaleString("en")} ${word}${count === 1 ? "" : "s"}`;
const known = (values) => values.filter((value) => value !== null);
const largest = (values) => Math.max(0, ...known(values).map(Math.abs));
const NORMAL_95 = 1.96;
const MISSING = "–";
const scoreRows = all("#scorecard tbody tr");

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// The numbers for a set of scenarios in one period, each by measure and then procedure.
function lookUp(scenarios, period) {
  const found = study.selections[scenarios.join(",")];
  return found && Object.fromEntries(Object.entries(found).map(([key, byPeriod]) => [key, byPeriod[period]]));
}

function readLimits() {
  const limits = study.measures.map((_, measure) => {
    const [least, most] = ["least", "most"].map((side) => byId(`${side}-${measure}`).valueAsNumber);
    return { measure, least, most };
  });
  return limits.filter(({ least, most }) => !Number.isNaN(least) || !Number.isNaN(most));
}

// A limit that is not set is NaN, and no comparison with NaN holds. A missing score passes no limit.
const outside = (value, { least, most }) => value === null || value < least || value > most;
const passes = (numbers, limits, procedure) => !limits.some((one) => outside(numbers.value[one.measure][procedure], one));

function verdictOf({ numbers, limits, scenarios, period }, procedure) {
  const close = (limit) => {
    const [value, error] = [numbers.value, numbers.error].map((table) => table[limit.measure][procedure]);
    return value !== null && [limit.least, limit.most].some((end) => Math.abs(value - end) < NORMAL_95 * error);
  };
  const broken = limits.filter((limit) => outside(numbers.value[limit.measure][procedure], limit));
  return {
    passed: !broken.length,
    close: broken.length ? broken.every(close) : limits.some(close),
    scenarios: scenarios.filter((one) => passes(lookUp([one], period), limits, procedure)).length,
  };
}

// One format for a whole column: about four digits of its largest number.
function formatter(values) {
  const size = largest(values);
  const magnitude = size ? Math.floor(Math.log10(size)) : 3;
  const decimals = Math.min(Math.max((size < 1 ? 2 : 3) - magnitude, 0), 12);
  // One wild score must not round the others away.
  const digits = Math.max(decimals, values.some((value) => value && Math.abs(value) < 10) ? 2 : 0);
  const format = new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return (value) => {
    if (!value) return value === null ? MISSING : "0";
    return Math.abs(value) >= 1e9 ? value.toExponential(2) : format.format(value);
  };
}

function showScores({ numbers, limits, scenarios }) {
  study.measures.forEach((_, measure) => {
    const values = numbers.value[measure];
    const [format, size] = [formatter(values), largest(values)];
    const limit = limits.find((one) => one.measure === measure);
    values.forEach((value, procedure) => {
      const cell = all(".score", scoreRows[procedure])[measure];
      const [error, count] = [numbers.error[measure][procedure], numbers.count?.[measure][procedure]];
      cell.replaceChildren(element("span", format(value)));
      if (error || (value && error === 0)) cell.append(element("small", `± ${format(error)}`));
      if (count && count < scenarios.length * study.sims) cell.append(element("small", `n = ${count.toLocaleString("en")}`));
      cell.style.setProperty("--bar", `${size ? (100 * Math.abs(value)) / size : 0}%`);
      cell.classList.toggle("outside", Boolean(limit) && outside(value, limit));
    });
  });
}

function showVerdicts({ limits, verdicts, scenarios }) {
  for (const cell of all("#scorecard .verdict")) cell.hidden = !limits.length;
  verdicts.forEach((verdict, procedure) => {
    const word = (verdict.passed ? "Pass" : "Fail") + (verdict.close ? "?" : "");
    const cell = scoreRows[procedure].querySelector(".verdict");
    cell.replaceChildren(element("span", word, `badge ${verdict.passed ? "pass" : "fail"}`));
    if (scenarios.length > 1) cell.append(element("small", `passes ${verdict.scenarios} of ${scenarios.length}`));
  });
  const names = study.procedures.filter((_, procedure) => verdicts[procedure].passed);
  const sentences = [
    names.length ? `Within the limits: ${names.join(", ")}.` : "None is within the limits.",
    scenarios.length > 1 ? "Below each verdict is the number of scenarios that pass by themselves." : "",
    verdicts.some((one) => one.close) ? "A question mark means that Monte Carlo error could change the verdict." : "",
  ];
  byId("passing").textContent = limits.length ? sentences.join(" ").trim() : "";
}

function sortRows({ numbers, verdicts }, { column, sign }) {
  const keys = {
    name: study.procedures,
    verdict: verdicts.map((one) => -(one.passed * (study.scenarios.length + 1) + one.scenarios)),
  }[column] ?? numbers.value[column];
  const compare = (a, b) => (column === "name" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  const order = scoreRows.map((_, procedure) => procedure);
  // Missing scores come last in either direction.
  if (keys) order.sort((a, b) => (keys[a] === null) - (keys[b] === null) || sign * compare(keys[a], keys[b]));
  byId("scorecard").tBodies[0].append(...order.map((procedure) => scoreRows[procedure]));
  for (const button of all("#scorecard button")) {
    if (button.dataset.column === column) button.parentNode.ariaSort = sign > 0 ? "ascending" : "descending";
    else button.parentNode.removeAttribute("aria-sort");
  }
}

function showPrecision({ numbers }) {
  const needs = all("#precision tbody tr").map((row, measure) => {
    const [values, errors] = [numbers.value[measure], numbers.error[measure]];
    const share = known(errors).length ? largest(errors) / (largest(values) || 1) : null;
    const need = Math.max(Math.ceil(study.sims * (share / study.enoughError) ** 2), study.fewestSims);
    const pairs = (known(values).length * (known(values).length - 1)) / 2;
    const texts = [`${(100 * share).toFixed(1)}%`, need.toLocaleString("en"), `${numbers.unsettled[measure]} of ${pairs}`];
    all("td", row).forEach((cell, at) => (cell.textContent = share === null || (at === 2 && !pairs) ? MISSING : texts[at]));
    return share === null ? null : need;
  });
  const [need, run] = [largest(needs), counted(study.sims, "simulation")];
  byId("enough-verdict").textContent =
    !need ? "No: there are too few scores to measure the error."
    : need <= study.sims ? `Yes: ${run} are enough for every score.`
    : `No: ${run} are too few for ${needs.filter((one) => one > study.sims).length} of the ` +
      `${counted(known(needs).length, "score")}. About ${Number(need.toPrecision(2)).toLocaleString("en")} would do.`;
}
