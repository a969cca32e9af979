'use strict';
// The report's charts. Each function adds its cards to the page.

const MOST_MATRICES = 12;

function plotCanvas(title) {
  const canvas = element('canvas', { ariaLabel: title });
  byId('charts').append(element('div', { className: 'card' }, saveButton(title, () => chartSvg(canvas, title)), element('h2', {}, title), element('div', { className: 'plot' }, canvas)));
  return canvas;
}

const overTime = (run, key) => (run.seconds.second ?? []).map((x, at) => ({ x, y: run.seconds.peers[at] > 0 || key === 'peers' ? run.seconds[key][at] : null }));

function plotOverTime(title, runs, datasets, options) {
  const chart = lineChart(plotCanvas(title), datasets, options);
  chart.events = runs.flatMap((run) => run.events);
  chart.update();
}

function meanOverTime(runs, key) {
  return groupBy(runs.flatMap((run) => overTime(run, key)), ({ x }) => x)
    .map(([x, points]) => ({ x, ...spreadOf(points.map(({ y }) => y)) })).sort((a, b) => a.x - b.x);
}

function plotEachCase(title, runs, key, options) {
  const lines = groupBy(runs, (run) => run.caseName).map(([name, members]) => line(name, members[0].colour, meanOverTime(members, key)));
  plotOverTime(title, runs, lines, options);
}

/** `figures` are pairs of a label and a key. */
function plotBars(title, runs, figures, format) {
  const measured = figures.filter(([, key]) => runs.some((run) => Number.isFinite(run.figures[key])));
  if (measured.length === 0) return;
  const datasets = groupBy(runs, (run) => run.caseName).map(([label, members]) => ({
    label, backgroundColor: members[0].colour, maxBarThickness: 56, data: measured.map(([x, key]) => ({ x, ...figureOf(members, key) })),
  }));
  const suggestedMax = Math.max(...datasets.flatMap(({ data }) => data.map(({ y, error }) => y + error)));
  new Chart(plotCanvas(title), {
    type: 'bar',
    data: { datasets },
    plugins: [errorBars],
    options: {
      scales: { x: { grid: { display: false } }, y: { suggestedMax, ticks: { callback: format, maxTicksLimit: 6 } } },
      plugins: { tooltip: { callbacks: { label: (item) => `${item.dataset.label}: ${format(item.parsed.y)}` } } },
    },
  });
}

function plotLatencies(title, runs) {
  plotBars(title, runs, [['updates, median', 'latency_p50'], ['updates, p99', 'latency_p99'],
    ['messages, median', 'message_latency_p50'], ['messages, p99', 'message_latency_p99']], latency);
}

function plotGroups(runs, hasCases) {
  const groups = runs.flatMap((run) => run.groups.map((group) => ({ ...group, caseName: hasCases ? `${run.caseName}: ${group.name}` : group.name })));
  if (groups.length === 0) return;
  for (const group of groups) group.colour = groupColourOf(group.caseName);
  plotEachCase('Mean upload by group', groups, 'upload_mean', { formatY: rate, y: FROM_ZERO });
  plotEachCase('Consistency by group', groups, 'consistency', { formatY: threeDigits, y: NEAR_ONE });
  plotEachCase('Drift by group', groups, 'drift', { formatY: threeDigits, y: FROM_ZERO });
  plotLatencies('Latency by group', groups);
}

function plotDistribution(runs) {
  const quantile = (run, part) => run.distribution.find(([, y]) => y >= part - 1e-9)?.[0];
  const curve = (members) => members[0].distribution.map(([, y]) => ({ x: spreadOf(members.map((run) => quantile(run, y))).y, y }));
  lineChart(plotCanvas('Upload over peers: the share that sends at most so much'),
    groupBy(runs, (run) => run.caseName).map(([name, members]) => line(name, members[0].colour, curve(members))),
    { formatX: rate, formatY: percent, x: { bounds: 'ticks' }, y: { min: 0, max: 1 } });
}

const purposesIn = (runs) => PURPOSES.filter(({ key }) => runs.some((run) => run.figures[key] > 0));

function plotPurposes(runs) {
  const cases = groupBy(runs, (run) => run.caseName);
  const canvas = plotCanvas('Mean upload by purpose');
  canvas.parentElement.style.height = `${Math.max(270, 22 * cases.length)}px`;
  return new Chart(canvas, {
    type: 'bar',
    data: {
      labels: cases.map(([name]) => name),
      datasets: purposesIn(runs).map(({ key, label, colour }) => ({ label, backgroundColor: colour, maxBarThickness: 56, data: cases.map(([, members]) => figureOf(members, key).y) })),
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
    purposesIn([run]).map(({ key, label, colour }, at) => line(label, colour, overTime(run, key), { fill: at === 0 ? 'origin' : '-1', borderWidth: 0 })),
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
  for (const [title, key, formatY, y] of [['Mean upload', 'upload_mean', rate, FROM_ZERO], ['Consistency', 'consistency', threeDigits, NEAR_ONE],
    ['Drift', 'drift', threeDigits, FROM_ZERO], ['Median latency', 'latency_p50', latency, FROM_ZERO]]) {
    const points = (members) => groupBy(members, (run) => run.settings[axis]).map(([x, same]) => ({ x, ...figureOf(same, key) })).sort((a, b) => a.x - b.x);
    lineChart(plotCanvas(`${title} by --${axis}`),
      series.map(([label, members]) => line(label || 'all runs', caseColourOf(label || 'all runs'), points(members), { pointRadius: 3.5 })),
      { formatX: String, formatY, x: { bounds: 'ticks' }, y });
  }
}

function plotAll(all, varied) {
  const runs = all.filter((run) => run.plotted);
  Object.values(Chart.instances).forEach((chart) => chart.destroy());
  byId('charts').replaceChildren();
  if (runs.length === 0) return;
  plotGroups(runs, new Set(all.map((run) => run.caseName)).size > 1);
  if (runs.length === 1) {
    plotOneRun(runs[0]);
  } else {
    plotSweep(runs, varied);
    plotEachCase('Mean upload per peer', runs, 'upload_mean', { formatY: rate, y: FROM_ZERO });
    plotEachCase('Upload: p99 of each second', runs, 'upload_p99', { formatY: rate, y: FROM_ZERO });
  }
  plotDistribution(runs);
  plotPurposes(runs);
  const has = (key, holds) => runs.some((run) => run.seconds[key]?.some(holds));
  if (has('consistency', Number.isFinite)) {
    plotEachCase('Consistency', runs, 'consistency', { formatY: threeDigits, y: NEAR_ONE });
    plotEachCase('Ghosts: shown, but gone or far away', runs, 'ghosts', { formatY: percent, y: { ...FROM_ZERO, suggestedMax: 0.02 } });
  }
  plotLatencies('Latency', runs);
  if (has('drift', Number.isFinite)) plotEachCase('Drift: from shown to true position', runs, 'drift', { formatY: threeDigits, y: FROM_ZERO });
  if (has('drift_near', Number.isFinite)) plotEachCase('Drift of the 8 nearest', runs, 'drift_near', { formatY: threeDigits, y: FROM_ZERO });
  if (has('peers', (peers, at, all) => peers !== all[0])) plotEachCase('Peers present', runs, 'peers', { formatY: whole, y: FROM_ZERO });
  if (has('late_ticks', Boolean)) plotEachCase('Late ticks, a sign of a busy machine', runs, 'late_ticks', { formatY: threeDigits, y: FROM_ZERO });
  for (const { label, matrix } of runs.filter((run) => run.matrix).slice(0, MOST_MATRICES)) {
    plotMatrix(`Traffic from peer to peer${all.length > 1 ? `: ${label}` : ''}`, matrix);
  }
}
