// The totals, and the list of changes that are not yet saved. Every figure here comes from the server.

function totalsCard() {
  const { total, moved, change: inMonth, others, segment } = state.figures;
  const difference = (amount) => element("td", Math.abs(amount) >= 0.5 ? "moved" : "", state.edits.length ? change(amount) : "");
  const line = ([name, amount, by]) => row([name, figure(amount), difference(by)]);
  const group = (title, rows) => (rows.length ? [element("tr", "group", made("th", { colSpan: 3 }, title)), ...rows.map(line)] : []);
  const lines = [...group("This segment’s reserves", segment?.roll_ups ?? []), ...group("The whole book", others)];
  const headline = made("p", { id: "total", className: "headline", title: figure(total, 2) }, figure(total));
  const waiting = state.month?.waiting.length;
  return [
    element("h2", "", waiting ? "Reserves without the new files" : "Reserves a close would book"),
    headline,
    waiting > 0 && element("p", "banner", `Load the inbox’s ${counted(waiting, "new file")} before you rely on this figure or the checks.`),
    note(`Claim liability and contract reserves${inMonth == null ? "" : `, ${change(inMonth)} in the month`}`),
    state.edits.length > 0 && made("p", { id: "moved", className: "moved" }, `${change(moved)} from your changes`),
    lines.length > 0 && table(null, lines),
  ];
}

const scopeName = (edit) => edit.scope ?? "The whole book";

function describe({ kind, key, value, month, last_month: last, lag }) {
  const months = last && last !== month ? `${month} to ${last}` : month;
  if (kind === "override") return key === "method" ? `${months} by ${label(value)}` : `${FIGURES[key]} of ${months}: ${value}`;
  if (kind === "release") return `No override of ${month}`;
  if (kind === "setting") return `${SETTINGS[key]}: ${["method", "average"].includes(key) ? label(value) : value}`;
  return `${label(kind)} ${key === "exclude_cells" ? `${month} at lag ${lag}` : `payments of ${month}`}`;
}

function changesCard() {
  const { effects, about } = state.figures;
  const lines = state.edits.map((edit, at) =>
    element("li", "",
      element("div", "",
        element("p", "", element("b", "", change(effects[at])), describe(edit)),
        note(scopeName(edit) + (about[at].replaces ? `. Was ${about[at].replaces}` : "")),
        about[at].remark && element("p", "error", about[at].remark),
      ),
      labelled(button(`undo-${at}`, "Undo", () => undo(edit), { className: "small" }), `Undo ${describe(edit)}`),
    ),
  );
  return [
    made("h2", { id: "changes-heading", tabIndex: -1 }, lines.length ? `${counted(lines.length, "change")}, not saved` : "Changes"),
    lines.length > 0 && element("div", "buttons", button("save", "Save…", askReasons, { className: "primary" }), button("undo-all", "Undo all", () => withEdits(() => [], "changes"))),
    errorFor("changes"),
    lines.length ? element("ol", "", ...lines) : note("None. Those that you make in a segment are listed here until you save them."),
  ];
}

/** Value the book with another list of edits, and keep that list only if it can be valued. */
function withEdits(changed, fieldId, { remember = true } = {}) {
  return inTurn(async () => {
    let edits = changed(state.edits);
    try {
      let figures = await post("figures", { edits, segment: openSegment() });
      // Typing the saved value back is no change.
      if (figures.about.at(-1)?.idle) figures = await post("figures", { edits: (edits = edits.slice(0, -1)), segment: openSegment() });
      state.figures = figures;
    } catch (error) {
      if (error.outdated) throw error;
      return showError(fieldId, error.message.replaceAll(/^runout\.toml: (\[.*\] [\w.]+: )?/gm, ""));
    }
    if (remember) state.history.push(state.edits);
    keepEdits(edits);
    draw();
  });
}

const stepBack = () => withEdits((edits) => state.history.pop() ?? edits.slice(0, -1), "changes", { remember: false });

function addEdit(edit, fieldId) {
  const added = { scope: scope(), ...edit };
  const target = (one) => JSON.stringify([one.kind, one.scope, one.kind === "override" || one.key, one.month, one.last_month ?? one.month, one.lag]);
  const undone = { ...added, kind: { release: "override", include: "exclude", exclude: "include" }[edit.kind] };
  // A second thought takes the place of the first, and the opposite of an unsaved change just takes that back.
  return withEdits((edits) => {
    const others = edits.filter((one) => target(one) !== target(undone));
    return others.length < edits.length ? others : [...edits.filter((one) => target(one) !== target(added)), added];
  }, fieldId);
}

async function undo(edit) {
  await withEdits((edits) => edits.filter((one) => one !== edit), "changes");
  if (document.activeElement === document.body) byId("changes-heading").focus();
}

function askReasons() {
  const asked = state.edits.filter((edit) => edit.kind !== "release");
  const questions = asked.map((edit, at) => ({
    text: `${scopeName(edit)}. ${describe(edit)} (${change(state.figures.effects[state.edits.indexOf(edit)])})`,
    value: edit.reason,
    needed: at === 0 && "Say why.",
    placeholder: at ? "The same reason as above" : "",
  }));
  const explanation = `These go into runout.toml, dated ${state.month.month}, and the report prints the reasons. Earlier months do not change.`;
  ask("Give the reasons", explanation, questions, "Save", (reasons) => inTurn(async () => {
    asked.forEach((edit, at) => (edit.reason = reasons[at].trim() || asked[at - 1].reason));
    keepEdits(state.edits);
    await post("save", { edits: state.edits });
    keepEdits([]);
    await readBook().catch(report);
  }, { rethrow: true }));
}
