'use strict';
// The report's charts. Each function adds its cards to the page.

function plotCanvas(title) {
  const canvas = element('canvas', { ariaLabel: title });
  byId('charts').append(element('div', { className: 'card' }, element('h2', {}, title), element('div', { className: 'plot' }, canvas)));
  return canvas;
}

const overTime = (run, key) => (run.seconds.second ?? []).map((x, at) => ({ x, y: run.seconds[key][at] }));

function plotOverTime(title, runs, datasets, options) {
  const chart = lineChart(plotCanvas(title), datasets, options);
  chart.events = runs.flatMap((run) => run.events);
  chart.update();
}

function plotEachRun(title, runs, key, options) {
  plotOverTime(title, runs, runs.map((run) => line(run.label, run.colour, overTime(run, key))), { legend: runs.length > 1 && runs.length <= 6, ...options });
}

function plotDistribution(runs) {
  const curve = (run) => run.distribution.map(([x, y]) => ({ x, y }));
  lineChart(plotCanvas('Upload over peers: the share that sends at most so much'),
    runs.map((run) => line(run.label, run.colour, curve(run))),
    { formatX: rate, formatY: percent, x: { bounds: 'ticks' }, y: { min: 0, max: 1 }, legend: runs.length > 1 && runs.length <= 6 });
}

function plotPurposes(runs) {
  const cases = groupBy(runs, (run) => run.caseName);
  const canvas = plotCanvas('Mean upload by purpose');
  canvas.parentElement.style.height = `${Math.max(270, 22 * cases.length)}px`;
  return new Chart(canvas, {
    type: 'bar',
    data: {
      labels: cases.map(([name]) => name),
      datasets: PURPOSES.map(({ key, label, colour }) => ({ label, backgroundColor: colour, maxBarThickness: 56, data: cases.map(([, members]) => meanOf(members, key)) })),
    },
    options: {
      indexAxis: 'y',
      scales: { x: { stacked: true, ticks: { callback: rate, maxTicksLimit: 7 } }, y: { stacked: true, grid: { display: false } } },
      plugins: { tooltip: { callbacks: { label: (item) => `${item.dataset.label}: ${rate(item.parsed.x)}` } } },
    },
  });
}

function plotOneRun(run) {
  plotOverTime('Upload per peer', [run], UPLOAD_LINES.map(({ key, label, colour }) => line(label, colour, overTime(run, key))), { formatY: rate, y: FROM_ZERO });
  plotOverTime('Mean upload by purpose, over time', [run],
    PURPOSES.map(({ key, label, colour }, at) => line(label, colour, overTime(run, key), { fill: at === 0 ? 'origin' : '-1', borderWidth: 0 })),
    { formatY: rate, y: { ...FROM_ZERO, stacked: true } });
}

/** The main figures against the varied setting that has the most numbers, as means over seeds. */
function plotSweep(runs, varied) {
  const countOf = (name) => new Set(runs.map((run) => run.settings[name])).size;
  const [axis] = varied.filter((name) => runs.every((run) => Number.isFinite(run.settings[name]))).sort((a, b) => countOf(b) - countOf(a));
  if (!axis || countOf(axis) < 2 || varied.length > 3) return;
  const others = varied.filter((name) => name !== axis);
  // Where two cases fall on one point of a line, each run that is like no other gets its own.
  const clash = groupBy(runs, (run) => traitKey(run, varied)).some(([, alike]) => alike.some((run) => run.caseName !== alike[0].caseName));
  const series = groupBy(runs, (run) => (clash ? caseKey : traitKey)(run, others))
    .map(([, members]) => [clash && members[0].unique ? members[0].label : settingsLabel(members[0], others), members]);
  for (const [title, key, formatY, y] of [['Mean upload', 'upload_mean', rate, FROM_ZERO], ['Consistency', 'consistency', threeDigits, NEAR_ONE]]) {
    const points = (members) => groupBy(members, (run) => run.settings[axis]).map(([x, same]) => ({ x, y: meanOf(same, key) })).sort((a, b) => a.x - b.x);
    lineChart(plotCanvas(`${title} by --${axis}`),
      series.map(([label, members]) => line(label || title, members[0].colour, points(members), { pointRadius: 3.5 })),
      { formatX: String, formatY, x: { bounds: 'ticks' }, y, legend: series.length > 1 });
  }
}

function plotAll(runs, varied) {
  Object.values(Chart.instances).forEach((chart) => chart.destroy());
  byId('charts').replaceChildren();
  if (runs.length === 0) return;
  if (runs.length === 1) {
    plotOneRun(runs[0]);
  } else {
    plotSweep(runs, varied);
    plotEachRun('Mean upload per peer', runs, 'upload_mean', { formatY: rate, y: FROM_ZERO });
    plotEachRun('Upload: p99 of each second', runs, 'upload_p99', { formatY: rate, y: FROM_ZERO });
  }
  plotDistribution(runs);
  plotPurposes(runs);
  const has = (key, holds) => runs.some((run) => run.seconds[key]?.some(holds));
  if (has('consistency', Number.isFinite)) {
    plotEachRun('Consistency', runs, 'consistency', { formatY: threeDigits, y: NEAR_ONE });
    plotEachRun('Ghosts: shown, but gone or far away', runs, 'ghosts', { formatY: percent, y: { ...FROM_ZERO, suggestedMax: 0.02 } });
  }
  if (has('drift_near', Number.isFinite)) plotEachRun('Drift of the 8 nearest', runs, 'drift_near', { formatY: threeDigits, y: FROM_ZERO });
  if (has('peers', (peers, at, all) => peers !== all[0])) plotEachRun('Peers present', runs, 'peers', { formatY: whole, y: FROM_ZERO });
  if (has('late_ticks', Boolean)) plotEachRun('Late ticks, a sign of a busy machine', runs, 'late_ticks', { formatY: threeDigits, y: FROM_ZERO });
}
