// One segment: its methods side by side, its assumptions, and the experience behind them.

const SHOWN_AS = { pmpm: ["Cost per member", (value) => figure(value, 2)], loss_ratio: ["Loss ratio", percent], ibnr: ["Unpaid claims", figure] };
const SETTINGS = { method: "Method", average: "Average", periods: "Periods", recent_months: "Recent months", trend: "Trend", margin: "Margin", lae: "Expense" };
const FIGURES = { pmpm: "Cost per member", loss_ratio: "Loss ratio", incurred: "Incurred claims" };

function segmentPage(one) {
  // The report's charts and tables read their rows from here.
  for (const [name, rows] of Object.entries(one.tables)) {
    const columns = Object.keys(rows[0] ?? {}).map((column) => [column, rows.map((each) => each[column])]);
    bySegment[name] = new Map([[one.name, Object.fromEntries(columns)]]);
  }
  const names = state.month.segments.map(({ segment }) => segment);
  const next = names[names.indexOf(one.name) + 1];
  return [
    element("p", "trail", made("a", { href: "#" }, "← The month"), next != null && segmentLink(next, `Next: ${next} →`)),
    made("h2", { id: "heading", tabIndex: -1 }, one.name),
    one.warnings.length > 0 && element("ul", "findings", ...one.warnings.map((text) => element("li", "", text))),
    state.edits.length > 0 && note("Warnings about this estimate, its cost and its liability follow your changes. The other checks run again when you save."),
    element("div", "fields pinned", scopeField(one), shownAsField(one)),
    methodsGrid(one),
    ownFigure(one),
    overridesInForce(one),
    pair(costChart(one), completion(one.name)),
    settingsForm(one),
    ratiosGrid(one),
    heatMap(one.name),
    runOff(one.name),
  ];
}

/** The segment or pattern that the next change is for. */
const scope = () => state.figures.segment.scopes[state.scope][0];

function scopeField(one) {
  const options = one.scopes.map(([name, count], at) => [at, (name ?? "The whole book") + (count > 1 ? ` (${count} segments)` : "")]);
  return field("Changes apply to", choice("scope", options, state.scope, (event) => (state.scope = Number(event.target.value))));
}

const measures = (one) => Object.keys(SHOWN_AS).filter((key) => one.estimates.some((each) => each[key] != null));
const shownAs = (one) => (measures(one).includes(state.shownAs) ? state.shownAs : measures(one)[0] ?? "ibnr");

function shownAsField(one) {
  const onchange = (event) => {
    state.shownAs = event.target.value;
    draw();
  };
  return field("Show each month as", choice("shown-as", measures(one).map((key) => [key, SHOWN_AS[key][0]]), shownAs(one), onchange));
}

function methodsGrid(one) {
  const key = shownAs(one);
  const [, format] = SHOWN_AS[key];
  const all = one.tables.ibnr;
  const months = all.filter((month) => one.estimates.some((each) => each.incurred_month === month.incurred_month));
  const cell = (method, booked, { incurred_month: month }) => {
    const estimate = one.estimates.find((each) => each.method === method && each.incurred_month === month);
    const override = one.tables.overrides.find((each) => each.incurred_month === month);
    const inUse = override ? override.method === method : booked;
    const edit = { kind: "override", key: "method", value: method, month };
    const pick = button(`pick-${method}-${month}`, format(estimate[key]), () => (inUse && state.scope === 0) || addEdit(edit, "methods"));
    Object.assign(pick, { ariaPressed: String(inUse), className: inUse && override ? "picked" : "" });
    return element("td", "", labelled(pick, `${label(method)} for ${month}: ${pick.textContent}`));
  };
  const rows = one.methods.map(({ method, booked, ibnr, bias, error }) =>
    row([label(method), ...months.map((month) => cell(method, booked, month)), figure(ibnr), percent(bias, true), percent(error)], booked ? "used" : ""),
  );
  const yearBefore = (month) => all[all.indexOf(month) - 12]?.[key];
  rows.push(row(["Booked", ...months.map((month) => format(month[key])), figure(one.unpaid), "", ""], "total"));
  if (key !== "ibnr") rows.push(row(["A year before", ...months.map((month) => format(yearBefore(month))), "", "", ""], "aside"));
  rows.push(row(["Completion factor", ...months.map((month) => figure(month.completion_factor, 3)), "", "", ""], "aside"));
  const closes = Math.max(0, ...one.methods.map((each) => each.closes ?? 0));
  const record = closes
    ? `Bias and miss set each method’s estimates at ${counted(closes, "earlier close")} against their run-off. The latest of those is still largely an estimate.`
    : "No earlier month is closed, so no method has a record here. runout backtest replays them.";
  return block(
    "Each method’s estimate: pick one for a month",
    grid(["Method", ...months.map((month) => month.incurred_month), "Unpaid, all months", "Bias", "Miss"], rows, "methods"),
    errorFor("methods"),
    note(record),
    one.note && made("details", { className: "fold" }, element("summary", "", `What ${label(one.settings.method)} chose`), note(one.note)),
  );
}

function ownFigure(one) {
  const months = one.tables.ibnr.map((month) => [month.incurred_month, month.incurred_month]).reverse();
  const methods = one.methods.map(({ method }) => [`method:${method}`, `Method: ${label(method)}`]);
  const first = choice("first-month", months, months[0][0], () => (last.value = first.value));
  const last = choice("last-month", months, months[0][0]);
  const typed = made("input", { id: "own-figure", inputMode: "decimal", autocomplete: "off" });
  typed.dataset.follows = "true";
  // A segment with no members cannot be given a cost per member.
  const kind = measures(one).includes(state.ownKind) ? state.ownKind : "incurred";
  const what = choice("own-kind", [...Object.entries(FIGURES), ...methods], kind, () => {
    typed.disabled = what.value.includes(":");
    if (!typed.disabled) state.ownKind = what.value;
  });
  const onsubmit = (event) => {
    event.preventDefault();
    const [key, value = typed.value] = what.value.split(":");
    const [month, last_month] = [first.value, last.value].sort();
    if (!value.trim()) return showError(typed.id, "Type a figure, such as 412.50, or 85% for a loss ratio.");
    addEdit({ kind: "override", key, value, month, last_month }, typed.id);
  };
  const fields = [field("From", first), field("To", last), field("Set by", what), field("Figure", typed), made("button", { id: "set-figure" }, "Set")];
  return block("Or set a month, or several, yourself", made("form", { className: "fields", onsubmit }, ...fields));
}

function overridesInForce(one) {
  const listed = overrides(one.name);
  if (!listed) return false;
  listed.querySelector("thead tr").append(element("th"));
  listed.querySelectorAll("tbody tr").forEach((line, at) => {
    const month = one.tables.overrides[at].incurred_month;
    const { close, scope: owner } = one.origins[month] ?? {};
    const release = () => addEdit({ kind: "release", month, scope: owner }, "overrides");
    const text = owner === one.name ? "Remove" : `Remove for ${owner ?? "the whole book"}`;
    line.append(month && close !== state.month.month
      ? element("td", "text note", `Set at ${close}. Pick a method to displace it at this close; to end it, shorten its through in runout.toml.`)
      : element("td", "", month && labelled(button(`release-${month}`, text, release, { className: "small" }), `${text}: the override of ${month}`)));
  });
  listed.append(errorFor("overrides"));
  return listed;
}

function costChart(one) {
  const all = one.tables.ibnr;
  const months = all.slice(-12);
  const [title, key, base, format] = months.some((month) => month.members > 0)
    ? ["Cost per member, against a year before", "pmpm", (month) => month.members, (value) => figure(value, 2)]
    : ["Claims, against a year before (no members are loaded)", "incurred", () => 1, figure];
  const chart = incurredChart(title, months, base, format, compact);
  const [, { data, options }] = undrawn.at(-1);
  const before = months.map((month) => all[all.indexOf(month) - 12]?.[key] ?? null);
  data.datasets.push({ type: "line", label: "A year before", data: before, order: -1, borderColor: "#24694a", backgroundColor: "#24694a", borderWidth: 2, pointRadius: 2.5 });
  const { callbacks } = options.plugins.tooltip;
  const ofBars = callbacks.label;
  callbacks.label = (item) => (Array.isArray(item.raw) ? ofBars(item) : `A year before: ${format(item.raw)}`);
  return chart;
}

function settingsForm(one) {
  const share = (value) => (typeof value === "number" ? `${Number((100 * value).toPrecision(10))}%` : value);
  const fields = Object.entries(SETTINGS).map(([key, text]) => {
    const [id, value] = [`setting-${key}`, one.settings[key]];
    const onchange = ({ target }) => {
      // It is no longer half typed, so the next drawing shows the setting itself.
      target.defaultValue = target.value;
      addEdit({ kind: "setting", key, value: target.value }, id);
    };
    const options = { method: general.methods, average: general.averages }[key];
    const written = ["trend", "margin", "lae"].includes(key) ? share(value) : String(value);
    return field(text, options
      ? choice(id, options.map((name) => [name, label(name)]), value, onchange)
      : made("input", { id, defaultValue: written, onchange, autocomplete: "off" }));
  });
  return block(`Assumptions, from ${state.month.month} on`, element("div", "fields", ...fields));
}

function ratiosGrid(one) {
  const { exclude_cells: cells, exclude_paid_months: paidMonths } = one.settings;
  const lags = one.tables.completion_factors.slice(0, Math.max(0, ...one.ratios.map((month) => month.cells.length)));
  const rows = one.ratios.map(({ month, cells: ratios }) => row([month, ...lags.map((_, lag) => {
    if (!ratios[lag]) return "";
    const [ratio, used] = ratios[lag];
    const out = cells.some((cell) => cell.incurred_month === month && cell.lag === lag);
    const toggle = () => addEdit({ kind: out ? "include" : "exclude", key: "exclude_cells", month, lag }, "ratios");
    const cell = button(`ratio-${month}-${lag}`, figure(ratio, 4), toggle, { ariaPressed: String(out), className: used || out ? "" : "unused" });
    return element("td", "", labelled(cell, `Exclude ${month} at lag ${lag}: ${cell.textContent}`));
  })]));
  const line = (name, column, className) => row([name, ...lags.map((lag) => figure(lag[column], 4))], className);
  rows.push(line("Average", "average_ratio", "total"), line("Selected ratio", "completion_ratio"), line("Completion factor", "completion_factor"));

  const months = one.tables.ibnr.map((month) => month.incurred_month).reverse();
  const paid = choice("paid-month", months.map((month) => [month, month]), months[0]);
  const toggle = (kind, month) => addEdit({ kind, key: "exclude_paid_months", month }, paid.id);
  return block(
    "Completion ratios by lag: pick one to exclude it",
    note("Each is paid to that lag over paid to the next. One in italics is not in the average."),
    grid(["Incurred", ...lags.map((lag) => String(lag.lag))], rows, "ratios"),
    errorFor("ratios"),
    element("div", "fields",
      field("Month of payment", paid),
      button("exclude-paid", "Exclude", () => toggle("exclude", paid.value)),
      ...paidMonths.map((month) => button(`include-${month}`, `Include ${month} again`, () => toggle("include", month))),
    ),
  );
}
