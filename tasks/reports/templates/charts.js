// The charts, drawn by Chart.js once their canvases are in the page.

const [NAVY, BLUE, AMBER, MUTED, RULE] = ["#1f4568", "#86b1d4", "#c9770f", "#5b6875", "#e7ebef"];
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = MUTED;
Chart.defaults.animation = false;
Chart.defaults.locale = "en-US";

const undrawn = [];

function drawCharts() {
  for (const [canvas, config] of undrawn.splice(0)) {
    // Sharp enough to print, until so many are open that memory matters more.
    config.options.devicePixelRatio = Object.keys(Chart.instances).length < 100 ? 2 : 1;
    new Chart(canvas, config);
  }
}

const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 }).format;
const wholePercent = new Intl.NumberFormat("en-US", { style: "percent", maximumFractionDigits: 1 }).format;

function plot({ description, labels, datasets, tick, tip, xTitle }) {
  const canvas = element("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", description);
  const options = {
    maintainAspectRatio: false,
    interaction: { mode: "index", intersect: false },
    plugins: {
      legend: {
        display: datasets.length > 1,
        align: "end",
        labels: { boxWidth: 10, boxHeight: 10, sort: (one, other) => one.datasetIndex - other.datasetIndex },
      },
      tooltip: { filter: (item) => item.raw != null, callbacks: { label: (item) => `${item.dataset.label}: ${tip(item)}` } },
    },
    scales: {
      x: {
        grid: { display: false },
        ticks: { maxRotation: 0, autoSkipPadding: 14 },
        title: { display: Boolean(xTitle), text: xTitle },
      },
      y: { beginAtZero: true, border: { display: false }, grid: { color: RULE }, ticks: { maxTicksLimit: 7, callback: (value) => tick(value) } },
    },
  };
  undrawn.push([canvas, { type: datasets[0].type, data: { labels, datasets }, options }]);
  return element("div", "plot", canvas);
}

const bars = (name, data, colour, more = {}) => ({ type: "bar", label: name, data, backgroundColor: colour, maxBarThickness: 36, ...more });

/** Each incurred month's claims over `base(month)`: the paid part, the estimated part above it, and the range. */
function incurredChart(title, months, base, format, tick) {
  const span = (low, high) =>
    months.map((month) => (base(month) > 0 && high(month) != null ? [low(month) / base(month), high(month) / base(month)] : null));
  const overlaid = { grouped: false, order: 1, categoryPercentage: 0.9 };
  const datasets = [
    bars("Paid", span(() => 0, (month) => month.paid), NAVY, overlaid),
    bars("Estimated unpaid", span((month) => month.paid, (month) => month.incurred), BLUE, overlaid),
  ];
  const range = span((month) => month.paid + month.p10, (month) => (month.p90 == null ? null : month.paid + month.p90));
  if (range.some(Boolean)) datasets.push(bars("Range, p10 to p90", range, AMBER, { grouped: false, barThickness: 3 }));
  const tip = ({ raw: [low, high], datasetIndex }) =>
    [format(high), `${format(high - low)}, making ${format(high)}`, `${format(low)} to ${format(high)}`][datasetIndex];
  return block(title, plot({ description: title, labels: latestMonths(months.length), datasets, tick, tip }));
}

function completionChart(factors) {
  const lastOpen = factors.findLastIndex((factor) => Math.abs(1 - factor) >= 0.001);
  const data = factors.slice(0, Math.max(lastOpen + 2, 7));
  const curve = { type: "line", label: "Complete", data, borderColor: NAVY, backgroundColor: NAVY, borderWidth: 2, pointRadius: 2.5, clip: false };
  const description = "The share of claims that is paid by each lag";
  const labels = data.map((_, lag) => lag);
  return plot({ description, labels, datasets: [curve], tick: wholePercent, tip: (item) => percent(item.raw), xTitle: "Lag in months" });
}

function runOffChart(closes) {
  return plot({
    description: "Each earlier estimate of unpaid claims against its run-off",
    labels: closes.map((close) => close.prior_month),
    datasets: [
      bars("Paid since", closes.map((close) => [0, close.paid_since]), NAVY, { grouped: false, order: 1 }),
      bars("Still unpaid", closes.map((close) => [close.paid_since, close.paid_since + close.still_unpaid]), BLUE, { grouped: false, order: 1 }),
      { type: "line", label: "Estimate at the time", data: closes.map((close) => close.estimate), showLine: false, pointStyle: "rectRot", pointRadius: 6, backgroundColor: AMBER, borderColor: "#fff", clip: false },
    ],
    tick: compact,
    tip: ({ raw }) => figure(Array.isArray(raw) ? raw[1] - raw[0] : raw),
  });
}
