// Closing, commenting, acknowledging, approving and downloading.

const FILES = { "report.html": "Report", "close.xlsx": "Workbook", "journal.csv": "Journal" };
const isRunning = () => state.run?.state === "running";
const loadButton = () => button("load", "Load the inbox", () => start("ingest"), { className: "small", disabled: isRunning() });

function standing() {
  const { version } = state.month;
  const [badge, text] = !version ? ["draft", "Not closed"] : version.approved === version.number ? ["approved", "Approved"] : ["draft", "Draft"];
  const by = version?.approved_by ? `approved by ${version.approved_by}` : `closed ${version?.closed}`;
  return [element("span", `badge ${badge}`, text), version && element("p", "", `Version ${version.number}, ${by}`)];
}

function signOffCard() {
  const version = state.month?.version;
  const unsaved = state.edits.length > 0;
  const heading = made("h2", { id: "sign-off-heading", tabIndex: -1 }, "Close and sign");
  if (!state.month) return state.run ? [heading, ...runLines()] : [];
  const isFinal = version?.same && !unsaved;
  const canApprove = isFinal && !version.approved && !isRunning();
  const status = !version ? "The month has no version yet."
    : isFinal ? `Version ${version.number} books these figures.`
    : `Version ${version.number} booked ${figure(version.total)}.${unsaved ? "" : " The settings, the data or Runout itself have changed since."}`;
  const links = Object.entries(FILES).flatMap(([name, text]) => [" ", made("a", { href: `/files/${version?.number}/${name}?token=${TOKEN}`, download: name, onclick: download }, text)]);
  return [
    heading,
    made("p", { id: "status" }, status),
    unsaved && note("Save or undo your changes before you close."),
    version?.approved && (version.approved !== version.number || !isFinal)
      && note(`Version ${version.approved} is approved and stays current until you run runout reopen.`),
    ...(canApprove ? version.unmet : []).map((text) => element("p", "error", text.replace(/, with `runout acknowledge.*/, ", under Checks on the month’s screen."))),
    element("div", "buttons",
      button("close", "Close month", () => start("close"), { className: isFinal || unsaved ? "" : "primary", disabled: unsaved || isRunning() }),
      button("comment", "Comment…", comment, { disabled: !version || isRunning() }),
      button("approve", "Approve…", approve, { className: canApprove ? "primary" : "", disabled: !canApprove }),
    ),
    ...runLines(),
    state.said && made("p", { id: "said", className: "said passed", role: "status" }, state.said),
    version && element("p", "", `Version ${version.number}:`, ...links),
    ...(version?.commentary ?? []).flatMap(([text, by]) => [element("p", "said", text), note(by)]),
  ];
}

function runLines() {
  const { run } = state;
  if (!run) return [];
  const step = run.steps.length ? `${counted(run.steps.length, "step")} done, the last: ${run.steps.at(-1)}` : "starting Prefect…";
  const text = { running: `${run.flow === "close" ? "Closing" : "Loading"}: ${step}`, done: run.title ? `Closed ${run.title}.` : "The inbox is loaded.", failed: "The run failed." }[run.state];
  const differs = run.total != null && run.expected != null && Math.abs(run.total - run.expected) >= 0.01;
  const version = state.month?.version;
  const isApproved = version && version.approved === version.number;
  return [
    made("p", { id: "run", className: run.state === "failed" ? "waived" : "" }, text),
    differs && !isApproved && element("p", "error", `It booked ${figure(run.total)}, where this page showed ${figure(run.expected)}: the data or the settings had changed. Look again before you approve.`),
    run.messages.length > 0 && element("p", run.state === "failed" ? "error" : "said note", lastLines(run.messages, run.state === "failed" ? 40 : 8)),
    /^https?:/.test(run.link) && element("p", "", made("a", { id: "run-link", href: run.link, target: "_blank", rel: "noreferrer" }, "See the run in Prefect")),
  ];
}

const lastLines = (lines, count) => [...(lines.length > count ? ["…"] : []), ...lines.slice(-count)].join("\n");

function start(flow) {
  return inTurn(async () => {
    state.said = "";
    follow(await post("start", { flow }), state.figures?.total);
    byId("sign-off-heading").focus();
  });
}

function follow(run, expected) {
  state.run = { ...run, expected };
  if (run.state !== "running") return inTurn(readBook);
  redraw(byId("sign-off"), ...signOffCard());
  setTimeout(() => request("/api/run").then((reply) => reply.json()).then((now) => follow(now, expected)).catch(report), 400);
}

/** The page fetches the file itself, so that a failure is a message here and not a file full of one. */
function download(event) {
  event.preventDefault();
  const { href, download: name } = event.target;
  const saveAs = `${state.month.month}-v${state.month.version.number}-${name}`;
  inTurn(async () => {
    const address = URL.createObjectURL(await (await request(href)).blob());
    made("a", { href: address, download: saveAs }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  });
}

/** Ask for a text and a name, and record them against the version that is showing. */
function sign(action, title, explanation, question, more = {}) {
  const version = state.month.version.number;
  const name = { text: "Your name (your login is recorded in any case)", value: state.signer };
  ask(title, explanation, [question, name], label(action), ([text, by]) => inTurn(async () => {
    state.signer = by;
    state.said = (await post(action, { version, text, by, ...more })).join("\n");
    await readBook().catch(report);
  }, { rethrow: true }));
}

function comment() {
  const title = `Commentary on version ${state.month.version.number}`;
  sign("comment", title, "The report prints it under the headline figures. It can be added to, and not taken back.", { text: "Commentary", long: true, needed: "Write something first." });
}

function acknowledge({ check, segment, text, message }) {
  sign("acknowledge", label(check), [segment, text].filter(Boolean).join(". "), { text: "What did you find?", needed: "Give a note." }, { check, segment, message });
}

function approve() {
  const { number, total } = state.month.version;
  sign("approve", `Approve version ${number}`, `This freezes ${state.month.month_name} at ${figure(total, 2)}. Only runout reopen undoes it.`, { text: "A note, if you wish" });
}
