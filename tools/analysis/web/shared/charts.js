'use strict';
// What the viewer's and the report's charts have in common. Colours come from the page's styles.

const cssColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

const UPLOAD_LINES = [
  { key: 'upload_mean', label: 'mean', colour: cssColour('--text') },
  { key: 'upload_p99', label: 'p99 of each second', colour: '#a1795a' },
  { key: 'upload_max', label: 'peak', colour: '#e0218a' },
];

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.color = cssColour('--muted');
Chart.defaults.borderColor = cssColour('--line');
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.font.size = 11;
Object.assign(Chart.defaults.plugins.legend.labels, { boxWidth: 10, boxHeight: 10 });
Chart.defaults.plugins.legend.align = 'end';
// Seeds of one case share a name.
Chart.defaults.plugins.legend.labels.filter = (item, { datasets }) => datasets.findIndex(({ label }) => label === item.text) === item.datasetIndex;

/** Draws a dashed line at each of chart.events. */
const eventMarks = {
  id: 'eventMarks',
  afterDatasetsDraw({ ctx, chartArea, scales, events = [] }) {
    ctx.save();
    ctx.setLineDash([4, 3]);
    for (const event of events) {
      const x = scales.x.getPixelForValue(event.second);
      if (event.second <= 0 || x < chartArea.left || x > chartArea.right) continue;
      ctx.strokeStyle = cssColour(isHarm(event) ? '--bad' : '--muted');
      ctx.beginPath();
      ctx.moveTo(x, chartArea.top);
      ctx.lineTo(x, chartArea.bottom);
      ctx.stroke();
    }
    ctx.restore();
  },
};

/** Draws the `error` of each point that has one. */
const errorBars = {
  id: 'errorBars',
  afterDatasetDraw({ ctx, chartArea, scales, data }, { index, meta }) {
    const dataset = data.datasets[index];
    const inside = (value) => Math.min(Math.max(scales.y.getPixelForValue(value), chartArea.top), chartArea.bottom);
    ctx.save();
    ctx.strokeStyle = dataset.borderColor ?? cssColour('--muted');
    ctx.lineWidth = 1;
    ctx.beginPath();
    dataset.data.forEach(({ y, error }, at) => {
      if (!error) return;
      const { x } = meta.data[at];
      const ends = [inside(y - error), inside(y + error)];
      ctx.moveTo(x, ends[0]);
      ctx.lineTo(x, ends[1]);
      for (const end of ends) {
        ctx.moveTo(x - 2, end);
        ctx.lineTo(x + 2, end);
      }
    });
    ctx.stroke();
    ctx.restore();
  },
};

/** `points` are {x, y} in order of x; a y of null leaves a gap. */
function line(label, colour, points = [], more = {}) {
  const pointRadius = points.length === 1 ? 3 : 0;
  return { label, data: points, borderColor: colour, backgroundColor: colour, borderWidth: 1.75, pointRadius, ...more };
}

function lineChart(canvas, datasets, { formatX = (x) => `${x} s`, formatY, x = {}, y = {} }) {
  return new Chart(canvas, {
    type: 'line',
    data: { datasets },
    plugins: [eventMarks, errorBars],
    options: {
      parsing: false,
      interaction: { mode: 'nearest', axis: 'x', intersect: false },
      scales: {
        x: { type: 'linear', bounds: 'data', beginAtZero: true, ticks: { callback: formatX, maxTicksLimit: 8, maxRotation: 0, includeBounds: false }, ...x },
        y: { ticks: { callback: formatY, maxTicksLimit: 6 }, ...y },
      },
      plugins: {
        tooltip: {
          callbacks: {
            title: ([item]) => formatX(item.parsed.x),
            label: (item) => `${item.dataset.label}: ${formatY(item.parsed.y)}`,
          },
        },
      },
    },
  });
}

const FROM_ZERO = { beginAtZero: true };
const NEAR_ONE = { max: 1, suggestedMin: 0.95 };
